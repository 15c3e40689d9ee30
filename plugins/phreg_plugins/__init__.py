"""The fitting methods that ship with phreg, each loaded through its entry point."""
