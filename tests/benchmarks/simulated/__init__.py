"""Seeded cases of queues, and the simulator that gives their reference values."""
