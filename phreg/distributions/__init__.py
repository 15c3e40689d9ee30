"""The distribution types, and the numerical kernels under them."""
