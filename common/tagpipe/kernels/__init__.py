"""numba only: arrays in, arrays out; no files, strings or flags."""
