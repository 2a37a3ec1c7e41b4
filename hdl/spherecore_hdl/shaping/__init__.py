"""The shaper and the deshaper: a ring of engines, for any kind of codebook."""
