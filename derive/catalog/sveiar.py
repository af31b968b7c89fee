"""COVID-19 with vaccination, asymptomatic cases and mudik, Indonesia's holiday homecoming."""

from sympy import Rational, symbols

from derive.model import Model

S, V, E, I, A, R = symbols("S V E I A R")
alpha, delta, epsilon, omega, rho, k, l = symbols("alpha delta epsilon omega rho k l")
mu1, mu2, beta1, beta2, gamma1, gamma2 = symbols("mu1:3 beta1:3 gamma1:3")
theta1, theta2, theta3 = symbols("theta1:4")

# Python names save typing and leave no trace. To see a name in the report, use `definitions`.
growth = mu1 - mu2 - theta2
infectious = I + omega*A

model = Model(
    {
        S: theta1 + (growth - delta*k - alpha*(1 - k)*infectious)*S,
        V: delta*k*S + (growth - epsilon*infectious - rho)*V,
        E: infectious*(alpha*(1 - k)*S + epsilon*V) + (growth - beta1*l - beta2*(1 - l))*E,
        I: beta1*l*E + (growth - theta3 - gamma1)*I,
        A: beta2*(1 - l)*E + (growth - gamma2)*A,
        R: gamma1*I + gamma2*A + rho*V + growth*R,
    },
    name="sveiar",
    title="SVEIAR with vaccination and holiday travel",
    source="Idayani, Tarigan, Kharis and Kurniawati (2025), Euler 13(1), 21-29",
    infected=[E, I, A],
    # Otherwise the population grows without bound, and there is no disease-free equilibrium.
    assume=[mu1 < mu2 + theta2],
    values={
        alpha: 0.2,
        delta: 0.0022,
        epsilon: Rational(1, 180),
        omega: 0.022,
        rho: Rational(1, 14),
        k: 0.0138,
        l: 0.2,
        mu1: 0.024,
        mu2: 0.024,
        beta1: Rational(1, 14),
        beta2: Rational(1, 14),
        gamma1: 0.03230667,
        gamma2: 0.03230667,
        theta1: 0.0025,
        theta2: 0.0047,
        theta3: 0.00112667,
    },
    # The states are shares of the population; the paper takes R as what the others leave.
    initial={S: 0.5, V: 0.01, E: 0.2, I: 0.01, A: 0.05, R: 0.23},
    scenarios={
        "endemic": {alpha: 0.8, beta1: 0.4, beta2: 0.4, V: 0.0001, E: 0.02, A: 0.005, R: 0.4649},
    },
    descriptions={
        S: "susceptible",
        V: "vaccinated",
        E: "exposed",
        I: "infected, with symptoms",
        A: "infected, without symptoms",
        R: "recovered or immune",
        alpha: "transmission rate to the susceptible",
        delta: "vaccination rate",
        epsilon: "transmission rate to the vaccinated",
        omega: "relative infectiousness without symptoms",
        rho: "rate at which the vaccinated become immune",
        k: "proportion of the susceptible who are vaccinated",
        l: "proportion of the exposed who develop symptoms",
        mu1: "immigration rate",
        mu2: "emigration rate",
        beta1: "rate of progression to infection with symptoms",
        beta2: "rate of progression to infection without symptoms",
        gamma1: "recovery rate with symptoms",
        gamma2: "recovery rate without symptoms",
        theta1: "birth rate",
        theta2: "natural death rate",
        theta3: "death rate from the disease",
    },
)
