"""Timing the software, and setting the hardware beside it."""
