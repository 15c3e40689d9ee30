"""Data files in.

From bytes to a target: `formats` opens a file as a `Table`, `layout` finds its header and rows,
`cells` turns a column into an array, and `records` makes `Samples` or `Intervals` of the arrays.
"""
