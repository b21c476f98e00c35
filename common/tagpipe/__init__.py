"""Small Unix-style NLP commands over one library of numba kernels."""

__version__ = "0.1.0"
