"""A randomised search: every outcome must be a sound result or a `PhregError`."""
