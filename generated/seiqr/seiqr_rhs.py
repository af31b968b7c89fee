"""The model seiqr as NumPy functions. Written by derive; edit the model, not this file.

`y` is in the order of STATES and `p` in the order of PARAMETERS. Both may carry further axes,
which broadcast:

    solve_ivp(rhs, (0, 100), INITIAL, args=(parameters(),), jac=jacobian, method="LSODA")

numba.njit takes rhs, jacobian and parameter_jacobian as they are.
"""

import numpy as np

TITLE = 'SEIQR with vaccine efficacy'
STATES = ('S', 'E', 'I', 'Q', 'R')
PARAMETERS = (
    'rho', 'N', 'mu', 'tau', 'beta', 'v', 'epsilon1', 'gamma', 'theta1', 'delta', 'epsilon2',
    'theta2', 'epsilon3', 'eta'
)
INITIAL = (40214389.0, 503911.0, 135388.0, 59638.0, 81289.0)

_VALUES = {
    'rho': 0.2,
    'N': 40994615.0,
    'mu': 0.00223,
    'tau': 0.0111,
    'beta': 1.78e-09,
    'v': 0.653,
    'epsilon1': 0.0035,
    'gamma': 0.1972,
    'theta1': 0.2,
    'delta': 0.0714,
    'epsilon2': 0.086,
    'theta2': 0.2,
    'epsilon3': 0.0264,
    'eta': 0.1,
}
# Other spellings that parameters() takes, for names that Python or this module has a use for.
_ALIASES = {}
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
    S, E, I, Q, R = y
    rho, N, mu, tau, beta, v, epsilon1, gamma, theta1, delta, epsilon2, theta2, epsilon3, eta = p
    x1 = beta*(1 - v)*S*I/(_ONE*N)

    out[0] = mu*N + rho*E + tau*R - x1 - mu*S
    out[1] = x1 - (gamma + epsilon1 + theta1 + rho)*E
    out[2] = gamma*E - (delta + epsilon2 + theta2)*I
    out[3] = theta1*E + theta2*I - (epsilon3 + eta)*Q
    out[4] = delta*I + eta*Q - (mu + tau)*R
    return out


def jacobian(t, y, p):
    """The derivative of rhs[i] with respect to y[j], at [i, j]."""
    y, p = np.asarray(y, np.float64), np.asarray(p, np.float64)
    out = np.zeros((5, 5) + np.shape(t + y[0] + p[0]))
    S, E, I, Q, R = y
    rho, N, mu, tau, beta, v, epsilon1, gamma, theta1, delta, epsilon2, theta2, epsilon3, eta = p
    k1 = gamma + epsilon1 + theta1 + rho
    k2 = delta + epsilon2 + theta2
    k3 = epsilon3 + eta
    k4 = mu + tau
    x1 = 1 - v
    x2 = beta*x1*I/N
    x3 = beta*x1*S/N

    out[0, 0] = -mu - x2
    out[0, 1] = rho
    out[0, 2] = -x3
    out[0, 4] = tau
    out[1, 0] = x2
    out[1, 1] = -k1
    out[1, 2] = x3
    out[2, 1] = gamma
    out[2, 2] = -k2
    out[3, 1] = theta1
    out[3, 2] = theta2
    out[3, 3] = -k3
    out[4, 2] = delta
    out[4, 3] = eta
    out[4, 4] = -k4
    return out


def parameter_jacobian(t, y, p):
    """The derivative of rhs[i] with respect to p[j], at [i, j]."""
    y, p = np.asarray(y, np.float64), np.asarray(p, np.float64)
    out = np.zeros((5, 14) + np.shape(t + y[0] + p[0]))
    S, E, I, Q, R = y
    rho, N, mu, tau, beta, v, epsilon1, gamma, theta1, delta, epsilon2, theta2, epsilon3, eta = p
    x1 = 1 - v
    x2 = beta*x1*S*I/N**2
    x3 = x1*S*I/N
    x4 = beta*S*I/N

    out[0, 0] = E
    out[0, 1] = mu + x2
    out[0, 2] = N - S
    out[0, 3] = R
    out[0, 4] = -x3
    out[0, 5] = x4
    out[1, 0] = -E
    out[1, 1] = -x2
    out[1, 4] = x3
    out[1, 5] = -x4
    out[1, 6] = -E
    out[1, 7] = -E
    out[1, 8] = -E
    out[2, 7] = E
    out[2, 9] = -I
    out[2, 10] = -I
    out[2, 11] = -I
    out[3, 8] = E
    out[3, 11] = I
    out[3, 12] = -Q
    out[3, 13] = -Q
    out[4, 2] = -R
    out[4, 3] = -R
    out[4, 9] = I
    out[4, 13] = Q
    return out


def r0(p):
    """The basic reproduction number."""
    p = np.asarray(p, dtype=np.float64)
    out = _zeros((), p.shape[1:])
    rho, N, mu, tau, beta, v, epsilon1, gamma, theta1, delta, epsilon2, theta2, epsilon3, eta = p
    k1 = gamma + epsilon1 + theta1 + rho
    k2 = delta + epsilon2 + theta2

    out[...] = beta*gamma*(1 - v)/(k1*k2)
    return out[()]


def disease_free(p):
    """The disease-free equilibrium, in the order of STATES."""
    p = np.asarray(p, dtype=np.float64)
    out = _zeros((5,), p.shape[1:])
    rho, N, mu, tau, beta, v, epsilon1, gamma, theta1, delta, epsilon2, theta2, epsilon3, eta = p
    out[0] = N
    return out


def _zeros(shape, *further):
    # With a plain vector, broadcasting would take longer than the formula.
    return np.zeros(shape + np.broadcast_shapes(*further) if any(further) else shape)
