# The benchmark of filling columns.
