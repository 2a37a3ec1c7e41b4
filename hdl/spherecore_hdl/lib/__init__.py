"""Parts that any core can use: streams, ROMs, counters, delays, and both ends of a core."""
