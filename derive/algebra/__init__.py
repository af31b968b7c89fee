"""Exact algebra on FLINT, with SymPy expressions going in and out. It knows no epidemiology."""
