"""An independent numerical account of a model: SymPy's derivatives, evaluated by NumPy."""

import numpy as np
import pytest
import sympy as sp


class Oracle:
    def __init__(self, model):
        self.model, self.states = model, list(model.states)
        self.values = {p: float(v) for p, v in model.values.items()}
        self._arguments = [*model.states, *model.parameters]
        equations = sp.Matrix([model.expand(e) for e in model.equations.values()])
        self._rhs = self._function(equations)
        self._jacobian = self._function(equations.jacobian(self.states))

    def _function(self, matrix):
        function = sp.lambdify(self._arguments, matrix, dummify=True)

        def at(point, values=None):
            numbers = self.values | (values or {})
            given = [point.get(s, 0.0) for s in self.states]
            return np.array(function(*given, *(numbers[p] for p in self.model.parameters)), float)

        return at

    def rhs(self, point, values=None):
        return self._rhs(point, values).ravel()

    def jacobian(self, point, values=None):
        return self._jacobian(point, values)

    def residual(self, point, skip=()):
        """The largest rate of change, as a share of the flows that make it up."""
        flows = np.abs(self.jacobian(point)) @ np.array([point.get(s, 0) for s in self.states])
        shares = np.abs(self.rhs(point)) / np.maximum(flows, 1e-300)
        return max(x for s, x in zip(self.states, shares, strict=True) if s not in skip)

    def growth(self, point, states):
        """The largest real part of an eigenvalue of the Jacobian's block of `states`."""
        keep = [self.states.index(state) for state in states]
        return np.linalg.eigvals(self.jacobian(point)[np.ix_(keep, keep)]).real.max()

    def value(self, derivation, short, point=None):
        """A short formula at the model's values, with its abbreviations written out by SymPy."""
        for symbol, known in reversed(derivation.abbreviations.items()):
            meaning = known.value if known.expression is None else known.expression
            short = short.xreplace({symbol: meaning})
        return float(sp.sympify(short).xreplace({**self.values, **(point or {})}))


@pytest.fixture
def oracle():
    return Oracle
