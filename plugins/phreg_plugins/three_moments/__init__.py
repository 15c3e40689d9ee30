"""The methods that match three moments with a line of at most four blocks."""
