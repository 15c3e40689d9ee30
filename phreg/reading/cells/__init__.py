"""What cells mean: numbers, durations, points in time, labels and statuses."""
