"""A latent period, deaths from the disease, and immunity that wanes."""

from sympy import Rational, symbols

from derive.model import Model

S, E, I, R, N = symbols("S E I R N")
Lambda, beta, sigma, gamma, delta, omega = symbols("Lambda beta sigma gamma delta omega")
mu = symbols("mu")

model = Model(
    {
        S: Lambda - beta*S*I/N + omega*R - mu*S,
        E: beta*S*I/N - (sigma + mu)*E,
        I: sigma*E - (gamma + delta + mu)*I,
        R: gamma*I - (omega + mu)*R,
    },
    definitions={N: S + E + I + R},
    name="seirs",
    title="SEIRS with waning immunity",
    source="Textbook model, with illustrative values",
    infected=[E, I],
    # Rates are per day.
    values={
        Lambda: 4,
        beta: 0.4,
        sigma: 0.5,
        gamma: 0.2,
        delta: 0.0002,
        omega: Rational(1, 365),
        mu: 4e-05,
    },
    initial={S: 99990, E: 0, I: 10, R: 0},
    descriptions={
        S: "susceptible",
        E: "exposed, not yet infectious",
        I: "infectious",
        R: "recovered and immune",
        N: "population size",
        Lambda: "recruitment rate",
        beta: "transmission rate",
        sigma: "rate of becoming infectious",
        gamma: "recovery rate",
        delta: "death rate from the disease",
        omega: "rate at which immunity is lost",
        mu: "natural death rate",
    },
)
