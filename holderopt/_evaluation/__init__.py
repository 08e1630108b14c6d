"""Calling the user's code, and all that surrounds a call: budgets, workers and checkpoints."""
