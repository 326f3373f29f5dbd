"""Narrower intervals from the same runs: antithetic and control variates."""
