"""Plumbing that knows nothing of shaping. None of it is public."""
