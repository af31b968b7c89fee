"""The model seirv as NumPy functions. Written by derive; edit the model, not this file.

`y` is in the order of STATES and `p` in the order of PARAMETERS. Both may carry further axes,
which broadcast:

    solve_ivp(rhs, (0, 100), INITIAL, args=(parameters(),), jac=jacobian, method="LSODA")

numba.njit takes rhs, jacobian and parameter_jacobian as they are.
"""

import numpy as np

TITLE = 'SEIRV with three infected classes'
STATES = ('S', 'E', 'I1', 'I2', 'I3', 'R', 'V')
PARAMETERS = (
    'Lambda', 'gamma', 'mu', 'alpha', 'theta1', 'theta2', 'theta3', 'sigma', 'beta1', 'delta1',
    'beta2', 'delta2', 'beta3', 'delta3', 'rho'
)
INITIAL = (0.8782, 0.0005, 0.0048, 0.0005, 0.0003, 0.0068, 0.1076)

_VALUES = {
    'Lambda': 0.0188,
    'gamma': 0.4,
    'mu': 0.00712,
    'alpha': 0.3,
    'theta1': 0.13,
    'theta2': 0.3,
    'theta3': 0.0017,
    'sigma': 0.293,
    'beta1': 0.137,
    'delta1': 0.000211,
    'beta2': 0.137,
    'delta2': 6.66e-06,
    'beta3': 0.906,
    'delta3': 3.81e-06,
    'rho': 0.653,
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
        y, p, out = y.tolist(), p.tolist(), np.zeros(7)
    else:
        out = np.zeros((7,) + np.shape(t + y[0] + p[0]))
    S, E, I1, I2, I3, R, V = y
    (
        Lambda, gamma, mu, alpha, theta1, theta2, theta3, sigma, beta1, delta1, beta2, delta2,
        beta3, delta3, rho
    ) = p
    x1 = alpha*S*I2
    x2 = gamma*S
    x3 = sigma*V*I2
    x4 = beta1*I1
    x5 = beta2*I2
    x6 = beta3*I3
    x7 = rho*V

    out[0] = Lambda - x1 - x2 - mu*S
    out[1] = x1 + x3 - mu*E - (theta1 + theta2 + theta3)*E
    out[2] = theta1*E - x4 - delta1*I1 - mu*I1
    out[3] = theta2*E - x5 - delta2*I2 - mu*I2
    out[4] = theta3*E - x6 - delta3*I3 - mu*I3
    out[5] = x4 + x5 + x6 + x7 - mu*R
    out[6] = x2 - x3 - mu*V - x7
    return out


def jacobian(t, y, p):
    """The derivative of rhs[i] with respect to y[j], at [i, j]."""
    y, p = np.asarray(y, np.float64), np.asarray(p, np.float64)
    out = np.zeros((7, 7) + np.shape(t + y[0] + p[0]))
    S, E, I1, I2, I3, R, V = y
    (
        Lambda, gamma, mu, alpha, theta1, theta2, theta3, sigma, beta1, delta1, beta2, delta2,
        beta3, delta3, rho
    ) = p
    k1 = theta1 + theta2 + theta3 + mu
    k2 = beta1 + delta1 + mu
    k3 = beta2 + delta2 + mu
    k4 = beta3 + delta3 + mu
    k5 = gamma + mu
    k6 = mu + rho
    x1 = alpha*I2
    x2 = alpha*S
    x3 = sigma*V
    x4 = sigma*I2

    out[0, 0] = -(k5 + x1)
    out[0, 3] = -x2
    out[1, 0] = x1
    out[1, 1] = -k1
    out[1, 3] = x2 + x3
    out[1, 6] = x4
    out[2, 1] = theta1
    out[2, 2] = -k2
    out[3, 1] = theta2
    out[3, 3] = -k3
    out[4, 1] = theta3
    out[4, 4] = -k4
    out[5, 2] = beta1
    out[5, 3] = beta2
    out[5, 4] = beta3
    out[5, 5] = -mu
    out[5, 6] = rho
    out[6, 0] = gamma
    out[6, 3] = -x3
    out[6, 6] = -(k6 + x4)
    return out


def parameter_jacobian(t, y, p):
    """The derivative of rhs[i] with respect to p[j], at [i, j]."""
    y, p = np.asarray(y, np.float64), np.asarray(p, np.float64)
    out = np.zeros((7, 15) + np.shape(t + y[0] + p[0]))
    S, E, I1, I2, I3, R, V = y
    (
        Lambda, gamma, mu, alpha, theta1, theta2, theta3, sigma, beta1, delta1, beta2, delta2,
        beta3, delta3, rho
    ) = p
    x1 = S*I2
    x2 = V*I2

    out[0, 0] = 1
    out[0, 1] = -S
    out[0, 2] = -S
    out[0, 3] = -x1
    out[1, 2] = -E
    out[1, 3] = x1
    out[1, 4] = -E
    out[1, 5] = -E
    out[1, 6] = -E
    out[1, 7] = x2
    out[2, 2] = -I1
    out[2, 4] = E
    out[2, 8] = -I1
    out[2, 9] = -I1
    out[3, 2] = -I2
    out[3, 5] = E
    out[3, 10] = -I2
    out[3, 11] = -I2
    out[4, 2] = -I3
    out[4, 6] = E
    out[4, 12] = -I3
    out[4, 13] = -I3
    out[5, 2] = -R
    out[5, 8] = I1
    out[5, 10] = I2
    out[5, 12] = I3
    out[5, 14] = V
    out[6, 1] = S
    out[6, 2] = -V
    out[6, 7] = -x2
    out[6, 14] = -V
    return out


def r0(p):
    """The basic reproduction number."""
    p = np.asarray(p, dtype=np.float64)
    out = _zeros((), p.shape[1:])
    (
        Lambda, gamma, mu, alpha, theta1, theta2, theta3, sigma, beta1, delta1, beta2, delta2,
        beta3, delta3, rho
    ) = p
    k1 = theta1 + theta2 + theta3 + mu
    k3 = beta2 + delta2 + mu
    k5 = gamma + mu
    k6 = mu + rho

    out[...] = Lambda*theta2*(alpha*k6 + gamma*sigma)/(k1*k3*k5*k6)
    return out[()]


def disease_free(p):
    """The disease-free equilibrium, in the order of STATES."""
    p = np.asarray(p, dtype=np.float64)
    out = _zeros((7,), p.shape[1:])
    (
        Lambda, gamma, mu, alpha, theta1, theta2, theta3, sigma, beta1, delta1, beta2, delta2,
        beta3, delta3, rho
    ) = p
    k5 = gamma + mu
    k6 = mu + rho

    out[0] = Lambda/k5
    out[5] = Lambda*gamma*rho/(mu*k5*k6)
    out[6] = Lambda*gamma/(k5*k6)
    return out


def _zeros(shape, *further):
    # With a plain vector, broadcasting would take longer than the formula.
    return np.zeros(shape + np.broadcast_shapes(*further) if any(further) else shape)
