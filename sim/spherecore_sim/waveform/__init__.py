"""Frames for a channel outside spherecore: writing them, and scoring what comes back."""
