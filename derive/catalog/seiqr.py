"""COVID-19 with quarantine, under five vaccines of different efficacy."""

from sympy import symbols

from derive.model import Model

S, E, I, Q, R = symbols("S E I Q R")
# N is a constant, as in the paper, although deaths from the disease shrink the population.
N, v, beta, mu, rho, tau, gamma, delta, eta = symbols("N v beta mu rho tau gamma delta eta")
theta1, theta2 = symbols("theta1:3")
epsilon1, epsilon2, epsilon3 = symbols("epsilon1:4")

infection = (1 - v)*beta*S*I/N

model = Model(
    {
        S: mu*N - infection - mu*S + rho*E + tau*R,
        E: infection - (rho + gamma + epsilon1 + theta1)*E,
        I: gamma*E - (delta + epsilon2 + theta2)*I,
        Q: theta1*E + theta2*I - (eta + epsilon3)*Q,
        R: delta*I + eta*Q - (mu + tau)*R,
    },
    name="seiqr",
    title="SEIQR with vaccine efficacy",
    source="Rosidah, Lubab and Hakim (2022), Pemodelan SEIQR pada penyebaran COVID-19",
    infected=[E, I, Q],
    values={
        N: 40_994_615,
        v: 0.653,
        beta: 1.78e-9,
        mu: 2.23e-3,
        rho: 0.2,
        tau: 0.0111,
        gamma: 0.1972,
        delta: 0.0714,
        eta: 0.1,
        theta1: 0.2,
        theta2: 0.2,
        epsilon1: 0.0035,
        epsilon2: 0.086,
        epsilon3: 0.0264,
    },
    initial={S: 40_214_389, E: 503_911, I: 135_388, Q: 59_638, R: 81_289},
    scenarios={
        "sinovac": {v: 0.653},
        "astrazeneca": {v: 0.621},
        "sinopharm": {v: 0.7802},
        "moderna": {v: 0.941},
        "pfizer": {v: 0.955},
        # Not in the paper: enough transmission for R0 > 1.
        "endemic": {beta: 6.5},
    },
    descriptions={
        S: "susceptible",
        E: "exposed",
        I: "infected",
        Q: "quarantined",
        R: "recovered",
        N: "population size",
        v: "vaccine efficacy",
        beta: "transmission rate",
        mu: "birth rate and natural death rate",
        rho: "rate at which the exposed become susceptible again",
        tau: "rate at which immunity is lost",
        gamma: "rate at which the exposed become infected",
        delta: "recovery rate of the infected",
        eta: "recovery rate in quarantine",
        theta1: "quarantine rate of the exposed",
        theta2: "quarantine rate of the infected",
        epsilon1: "death rate of the exposed",
        epsilon2: "death rate of the infected",
        epsilon3: "death rate in quarantine",
    },
)
