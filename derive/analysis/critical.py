"""The value of each parameter at which R0 = 1, where that equation is linear in the parameter."""

from contextlib import suppress

from sympy import Expr, Symbol

from derive.algebra import budget, numbers
from derive.algebra.definitions import size
from derive.algebra.field import Field, Fraction
from derive.algebra.polynomials import coefficients, definite, degrees, factorise
from derive.analysis.generations import Radius
from derive.analysis.results import Quantity
from derive.analysis.workspace import Workspace
from derive.errors import OverBudget

_MOST_PARAMETERS, _LONGEST = 30, 80


def critical_values(work: Workspace, radius: Radius) -> dict[Symbol, Quantity]:
    if radius.threshold is None or radius.expr is None:
        return {}
    leaves = work.definitions.leaves(radius.threshold)
    parameters = [p for p in work.model.parameters if p in leaves]
    found = {}
    for parameter in parameters if len(parameters) <= _MOST_PARAMETERS else ():
        with suppress(OverBudget, ZeroDivisionError), budget.at_most(300):
            formula = solved_for(work, radius.threshold, parameter)
            if formula is not None and size(formula) <= _LONGEST and work.sign(formula) != -1:
                reached = _reaches_one(work, radius.expr, parameter, formula)
                quantity = work.quantity(formula)
                found[parameter] = quantity if reached else Quantity(formula, None, work.write_out)
    return found


def solved_for(work: Workspace, expr: Expr, parameter: Symbol) -> Expr | None:
    """The parameter's one value at which an expression vanishes, in terms of the rest."""
    behind = work.definitions.behind([expr], lambda s: parameter not in work.definitions.leaves(s))
    whole = [margin for margin in work.proportions if not margin.has(parameter)]
    field = Field([expr], behind, whole, [parameter])
    top = field(expr).num
    if any(g != parameter and g.has(parameter) for g in field.occurring(top)):
        return None
    mixed = [f for f, _ in factorise(top)[1] if 0 in degrees(f) and definite(f) is None]
    if len(mixed) != 1 or degrees(mixed[0])[0] != 1:
        return None
    rest, slope = coefficients(mixed[0], 0)
    formula = work.arranger(field)(Fraction(-rest, slope))
    opened = work.factored(formula, work.down_to_rates(formula))
    return opened if opened is not None and size(opened) <= size(formula) + 2 else formula


def _reaches_one(work: Workspace, r0: Expr, parameter: Symbol, formula: Expr) -> bool:
    """Whether the value is in the parameter's range and R0, not a lesser eigenvalue, is 1 there."""
    value = work.values.get(formula)
    if value is None or not value > 0:
        return False
    there = work.values.at({parameter: value})
    margins = (there.get(assumption.margin) for assumption in work.model.assumptions)
    reached = there.get(r0)
    inside = not any(margin is not None and margin < 0 for margin in margins)
    return inside and reached is not None and numbers.agree(reached, numbers.ONE)
