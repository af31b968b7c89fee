"""Numerical work on generated code: simulations, sweeps and fits."""
