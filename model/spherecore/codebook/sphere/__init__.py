"""Sphere codebooks: the sequences within a bound on energy, counted in a trellis."""
