"""Opening a file or a data frame, with one kind of `Table` for each format."""
