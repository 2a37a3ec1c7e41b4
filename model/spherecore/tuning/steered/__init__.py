"""The search for a steered table. It is floating point, and only its result decides a codebook."""
