"""Data files in, and other tools' formats out."""
