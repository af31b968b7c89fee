"""Turns a derivation into text: JSON, a summary, reports and Python. It does no algebra.

Nothing is imported here, so that `--json` loads neither Jinja nor NumPy.
"""
