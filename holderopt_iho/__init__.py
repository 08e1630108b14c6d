"""Prove what to do now in a decision problem that never ends."""
