"""The rules that the numbers of a distribution must satisfy."""
