"""The engines behind `Shaper`: the compiled ones, and the plain one that they must equal."""
