# The benchmark of names in prose.
