# The benchmark of the review page and its queue.
