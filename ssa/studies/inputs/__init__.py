"""Input modelling: distributions and arrival rates from data, variates from them, and tests of uniforms."""
