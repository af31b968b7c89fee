"""The model seir_migration as NumPy functions. Written by derive; edit the model, not this file.

`y` is in the order of STATES and `p` in the order of PARAMETERS. Both may carry further axes,
which broadcast:

    solve_ivp(rhs, (0, 100), INITIAL, args=(parameters(),), jac=jacobian, method="LSODA")

numba.njit takes rhs, jacobian and parameter_jacobian as they are.
"""

import numpy as np

TITLE = 'SEIR with migration and vaccination'
STATES = ('s', 'e', 'i', 'r', 'v')
PARAMETERS = ('a', 'm2', 'mu', 'p', 'q', 'beta', 'delta', 'm1', 'eta', 'gamma')
INITIAL = (0.95, 0.0155, 0.0075, 0.007, 0.02)

_VALUES = {
    'a': 0.011,
    'm2': 0.081,
    'mu': 0.007,
    'p': 0.6,
    'q': 0.76,
    'beta': 0.3,
    'delta': 0.26,
    'm1': 0.081,
    'eta': 0.0075,
    'gamma': 0.28,
}
# Other spellings that parameters() takes, for names that Python or this module has a use for.
_ALIASES = {'p_': 'p'}
# Makes a divisor or a base NumPy's number, so that 0/0 is NaN and not an exception.
_ONE = np.float64(1)


def parameters(**changes):
    """The model's values as p, changed by name. Arrays give p further axes."""
    values = _VALUES | {_ALIASES.get(name, name): value for name, value in changes.items()}
    if unknown := [name for name in values if name not in PARAMETERS]:
        raise ValueError(f"no parameter {', '.join(unknown)}; there are {', '.join(PARAMETERS)}")
    if missing := [name for name in PARAMETERS if name not in values]:
        raise ValueError(f"the model has no value for {', '.join(missing)}; give it by name")
    return np.array(np.broadcast_arrays(*(values[name] for name in PARAMETERS)), dtype=np.float64)


def rhs(t, y, p):
    """The time derivative of y."""
    y, p = np.asarray(y, np.float64), np.asarray(p, np.float64)
    # Python's floats are quicker for one state. Numba has no tolist, and drops this branch.
    if hasattr(y, "tolist") and y.ndim == p.ndim == 1 and isinstance(t, (float, int)):
        y, p, out = y.tolist(), p.tolist(), np.zeros(5)
    else:
        out = np.zeros((5,) + np.shape(t + y[0] + p[0]))
    s, e, i, r, v = y
    a, m2, mu, p_, q, beta, delta, m1, eta, gamma = p
    x1 = beta*(1 - p_*q)*s*i
    x2 = p_*q*s
    x3 = delta*e
    x4 = gamma*i

    out[0] = a - x1 - mu*s - m2*s - x2
    out[1] = x1 - x3 - mu*e - m2*e
    out[2] = m1 + x3 - x4 - eta*i - mu*i - m2*i
    out[3] = x4 - mu*r - m2*r
    out[4] = x2 - mu*v - m2*v
    return out


def jacobian(t, y, p):
    """The derivative of rhs[i] with respect to y[j], at [i, j]."""
    y, p = np.asarray(y, np.float64), np.asarray(p, np.float64)
    out = np.zeros((5, 5) + np.shape(t + y[0] + p[0]))
    s, e, i, r, v = y
    a, m2, mu, p_, q, beta, delta, m1, eta, gamma = p
    k1 = delta + mu + m2
    k2 = gamma + eta + mu + m2
    x1 = p_*q
    k3 = mu + m2 + x1
    k4 = mu + m2
    x2 = 1 - x1
    x3 = beta*x2*i
    x4 = beta*x2*s

    out[0, 0] = -(k3 + x3)
    out[0, 2] = -x4
    out[1, 0] = x3
    out[1, 1] = -k1
    out[1, 2] = x4
    out[2, 1] = delta
    out[2, 2] = -k2
    out[3, 2] = gamma
    out[3, 3] = -k4
    out[4, 0] = x1
    out[4, 4] = -k4
    return out


def parameter_jacobian(t, y, p):
    """The derivative of rhs[i] with respect to p[j], at [i, j]."""
    y, p = np.asarray(y, np.float64), np.asarray(p, np.float64)
    out = np.zeros((5, 10) + np.shape(t + y[0] + p[0]))
    s, e, i, r, v = y
    a, m2, mu, p_, q, beta, delta, m1, eta, gamma = p
    x1 = beta*q*s*i
    x2 = q*s
    x3 = beta*p_*s*i
    x4 = p_*s
    x5 = (1 - p_*q)*s*i

    out[0, 0] = 1
    out[0, 1] = -s
    out[0, 2] = -s
    out[0, 3] = x1 - x2
    out[0, 4] = x3 - x4
    out[0, 5] = -x5
    out[1, 1] = -e
    out[1, 2] = -e
    out[1, 3] = -x1
    out[1, 4] = -x3
    out[1, 5] = x5
    out[1, 6] = -e
    out[2, 1] = -i
    out[2, 2] = -i
    out[2, 6] = e
    out[2, 7] = 1
    out[2, 8] = -i
    out[2, 9] = -i
    out[3, 1] = -r
    out[3, 2] = -r
    out[3, 9] = i
    out[4, 1] = -v
    out[4, 2] = -v
    out[4, 3] = x2
    out[4, 4] = x4
    return out


def r0(p):
    """The basic reproduction number."""
    raise ValueError('There is no disease-free equilibrium to start from.')


def disease_free(p):
    """The disease-free equilibrium, in the order of STATES."""
    raise ValueError('Even when nobody is infected, i gains m1. So there is no disease-free equilibrium, and no R0.')


def _zeros(shape, *further):
    # With a plain vector, broadcasting would take longer than the formula.
    return np.zeros(shape + np.broadcast_shapes(*further) if any(further) else shape)
