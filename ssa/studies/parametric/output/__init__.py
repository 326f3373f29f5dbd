"""The plots and tables of sweeps and searches."""
