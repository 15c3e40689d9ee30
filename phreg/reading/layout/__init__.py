"""Finding a table among lines: its delimiter, its header, and the rows that are no data."""
