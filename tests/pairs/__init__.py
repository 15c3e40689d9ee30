"""Options in pairs, on each kind of target. Faults hide where two options meet."""
