"""A latent period and lasting immunity, as in measles. The states are shares."""

from sympy import Rational, symbols

from derive.model import Model

S, E, I, R = symbols("S E I R")
beta, sigma, gamma, mu = symbols("beta sigma gamma mu")

model = Model(
    {
        S: mu - beta*S*I - mu*S,
        E: beta*S*I - (sigma + mu)*E,
        I: sigma*E - (gamma + mu)*I,
        R: gamma*I - mu*R,
    },
    name="seir",
    title="SEIR with births and deaths",
    source="Textbook model, with illustrative values",
    infected=[E, I],
    # Rates are per day.
    values={beta: 3, sigma: Rational(1, 8), gamma: Rational(1, 5), mu: Rational(1, 70*365)},
    initial={S: 0.08, E: 0.0001, I: 0.0001, R: 0.9198},
    descriptions={
        S: "susceptible",
        E: "exposed, not yet infectious",
        I: "infectious",
        R: "recovered and immune",
        beta: "transmission rate",
        sigma: "rate of becoming infectious",
        gamma: "recovery rate",
        mu: "birth rate and death rate",
    },
)
