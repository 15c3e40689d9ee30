"""What each release promised, as recorded by that release."""
