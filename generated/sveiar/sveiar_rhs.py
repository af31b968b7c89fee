"""The model sveiar as NumPy functions. Written by derive; edit the model, not this file.

`y` is in the order of STATES and `p` in the order of PARAMETERS. Both may carry further axes,
which broadcast:

    solve_ivp(rhs, (0, 100), INITIAL, args=(parameters(),), jac=jacobian, method="LSODA")

numba.njit takes rhs, jacobian and parameter_jacobian as they are.
"""

import numpy as np

TITLE = 'SVEIAR with vaccination and holiday travel'
STATES = ('S', 'V', 'E', 'I', 'A', 'R')
PARAMETERS = (
    'theta1', 'mu1', 'mu2', 'theta2', 'delta', 'k', 'alpha', 'omega', 'rho', 'epsilon', 'beta1',
    'l', 'beta2', 'gamma1', 'theta3', 'gamma2'
)
INITIAL = (0.5, 0.01, 0.2, 0.01, 0.05, 0.23)

_VALUES = {
    'theta1': 0.0025,
    'mu1': 0.024,
    'mu2': 0.024,
    'theta2': 0.0047,
    'delta': 0.0022,
    'k': 0.0138,
    'alpha': 0.2,
    'omega': 0.022,
    'rho': 0.07142857142857142,
    'epsilon': 0.005555555555555556,
    'beta1': 0.07142857142857142,
    'l': 0.2,
    'beta2': 0.07142857142857142,
    'gamma1': 0.03230667,
    'theta3': 0.00112667,
    'gamma2': 0.03230667,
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
        y, p, out = y.tolist(), p.tolist(), np.zeros(6)
    else:
        out = np.zeros((6,) + np.shape(t + y[0] + p[0]))
    S, V, E, I, A, R = y
    (
        theta1, mu1, mu2, theta2, delta, k, alpha, omega, rho, epsilon, beta1, l, beta2, gamma1,
        theta3, gamma2
    ) = p
    x1 = 1 - k
    x2 = I + omega*A
    x3 = 1 - l

    out[0] = theta1 + S*(mu1 - delta*k - theta2 - mu2 - alpha*x1*x2)
    out[1] = V*(mu1 - theta2 - mu2 - rho - epsilon*x2) + delta*k*S
    out[2] = (alpha*x1*S + epsilon*V)*x2 + (mu1 - beta1*l - beta2*x3 - theta2 - mu2)*E
    out[3] = beta1*l*E + (mu1 - gamma1 - theta2 - theta3 - mu2)*I
    out[4] = beta2*x3*E + (mu1 - gamma2 - theta2 - mu2)*A
    out[5] = rho*V + gamma1*I + gamma2*A + (mu1 - theta2 - mu2)*R
    return out


def jacobian(t, y, p):
    """The derivative of rhs[i] with respect to y[j], at [i, j]."""
    y, p = np.asarray(y, np.float64), np.asarray(p, np.float64)
    out = np.zeros((6, 6) + np.shape(t + y[0] + p[0]))
    S, V, E, I, A, R = y
    (
        theta1, mu1, mu2, theta2, delta, k, alpha, omega, rho, epsilon, beta1, l, beta2, gamma1,
        theta3, gamma2
    ) = p
    h1 = theta2 + mu2 - mu1
    x1 = beta1*l
    x2 = beta2*(1 - l)
    h2 = x1 + x2 + h1
    h3 = gamma1 + theta3 + h1
    h4 = gamma2 + h1
    x3 = delta*k
    h5 = x3 + h1
    h6 = rho + h1
    x4 = 1 - k
    x5 = I + omega*A
    x6 = alpha*x4*x5
    x7 = alpha*x4*S
    x8 = epsilon*x5
    x9 = epsilon*V
    x10 = x7 + x9

    out[0, 0] = -(h5 + x6)
    out[0, 3] = -x7
    out[0, 4] = -alpha*omega*x4*S
    out[1, 0] = x3
    out[1, 1] = -(h6 + x8)
    out[1, 3] = -x9
    out[1, 4] = -epsilon*omega*V
    out[2, 0] = x6
    out[2, 1] = x8
    out[2, 2] = -h2
    out[2, 3] = x10
    out[2, 4] = omega*x10
    out[3, 2] = x1
    out[3, 3] = -h3
    out[4, 2] = x2
    out[4, 4] = -h4
    out[5, 1] = rho
    out[5, 3] = gamma1
    out[5, 4] = gamma2
    out[5, 5] = -h1
    return out


def parameter_jacobian(t, y, p):
    """The derivative of rhs[i] with respect to p[j], at [i, j]."""
    y, p = np.asarray(y, np.float64), np.asarray(p, np.float64)
    out = np.zeros((6, 16) + np.shape(t + y[0] + p[0]))
    S, V, E, I, A, R = y
    (
        theta1, mu1, mu2, theta2, delta, k, alpha, omega, rho, epsilon, beta1, l, beta2, gamma1,
        theta3, gamma2
    ) = p
    x1 = k*S
    x2 = I + omega*A
    x3 = 1 - k
    x4 = x3*S*x2
    x5 = V*x2
    x6 = l*E
    x7 = (1 - l)*E

    out[0, 0] = 1
    out[0, 1] = S
    out[0, 2] = -S
    out[0, 3] = -S
    out[0, 4] = -x1
    out[0, 5] = S*(alpha*x2 - delta)
    out[0, 6] = -x4
    out[0, 7] = -alpha*x3*S*A
    out[1, 1] = V
    out[1, 2] = -V
    out[1, 3] = -V
    out[1, 4] = x1
    out[1, 5] = delta*S
    out[1, 7] = -epsilon*V*A
    out[1, 8] = -V
    out[1, 9] = -x5
    out[2, 1] = E
    out[2, 2] = -E
    out[2, 3] = -E
    out[2, 5] = -alpha*S*x2
    out[2, 6] = x4
    out[2, 7] = (alpha*x3*S + epsilon*V)*A
    out[2, 9] = x5
    out[2, 10] = -x6
    out[2, 11] = (beta2 - beta1)*E
    out[2, 12] = -x7
    out[3, 1] = I
    out[3, 2] = -I
    out[3, 3] = -I
    out[3, 10] = x6
    out[3, 11] = beta1*E
    out[3, 13] = -I
    out[3, 14] = -I
    out[4, 1] = A
    out[4, 2] = -A
    out[4, 3] = -A
    out[4, 11] = -beta2*E
    out[4, 12] = x7
    out[4, 15] = -A
    out[5, 1] = R
    out[5, 2] = -R
    out[5, 3] = -R
    out[5, 8] = V
    out[5, 13] = I
    out[5, 15] = A
    return out


def r0(p):
    """The basic reproduction number."""
    p = np.asarray(p, dtype=np.float64)
    out = _zeros((), p.shape[1:])
    (
        theta1, mu1, mu2, theta2, delta, k, alpha, omega, rho, epsilon, beta1, l, beta2, gamma1,
        theta3, gamma2
    ) = p
    h1 = theta2 + mu2 - mu1
    x1 = 1 - l
    h2 = beta1*l + beta2*x1 + h1
    h3 = gamma1 + theta3 + h1
    h4 = gamma2 + h1
    h5 = delta*k + h1
    h6 = rho + h1

    out[...] = (
        theta1*(alpha*h6*(1 - k) + delta*epsilon*k)*(beta1*l*h4
        + beta2*omega*h3*x1)/(h2*h3*h4*h5*h6)
    )
    return out[()]


def disease_free(p):
    """The disease-free equilibrium, in the order of STATES."""
    p = np.asarray(p, dtype=np.float64)
    out = _zeros((6,), p.shape[1:])
    (
        theta1, mu1, mu2, theta2, delta, k, alpha, omega, rho, epsilon, beta1, l, beta2, gamma1,
        theta3, gamma2
    ) = p
    h1 = theta2 + mu2 - mu1
    h5 = delta*k + h1
    h6 = rho + h1

    out[0] = theta1/h5
    out[1] = delta*theta1*k/(h5*h6)
    out[5] = delta*theta1*rho*k/(h1*h5*h6)
    return out


def _zeros(shape, *further):
    # With a plain vector, broadcasting would take longer than the formula.
    return np.zeros(shape + np.broadcast_shapes(*further) if any(further) else shape)
