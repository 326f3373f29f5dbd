"""The steps of a study around its runs: modelling inputs, comparing designs, varying parameters."""
