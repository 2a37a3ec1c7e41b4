"""The shaper: message beats in, amplitudes out."""
