"""The steps of a simulation study around its runs: modelling the inputs, and comparing designs."""
