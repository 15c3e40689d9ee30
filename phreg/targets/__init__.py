"""What is to be matched: moments, samples or a law."""
