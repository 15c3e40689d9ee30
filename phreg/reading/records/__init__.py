"""From the columns that the caller names to `Samples` or `Intervals`."""
