"""A model as declared: its equations, names, values and assumptions."""

from derive.model.assumptions import Assumption
from derive.model.model import Change, Model

__all__ = ["Assumption", "Change", "Model"]
