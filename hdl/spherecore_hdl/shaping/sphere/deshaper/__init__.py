"""The deshaper: amplitudes in, message beats out."""
