"""Infection from water, into which the infected shed bacteria. The dose saturates."""

from sympy import symbols

from derive.model import Model

S, I, R, B = symbols("S I R B")
H, a, K, gamma, mu, xi, delta = symbols("H a K gamma mu xi delta")

infection = a*S*B/(K + B)

model = Model(
    {
        S: mu*H - infection - mu*S,
        I: infection - (gamma + mu)*I,
        R: gamma*I - mu*R,
        B: xi*I - delta*B,
    },
    name="cholera",
    title="Cholera with bacteria in the water",
    source="Modelled on Codeço (2001), BMC Infect Dis 1:1, with illustrative values",
    infected=[I, B],
    # Rates are per day.
    values={H: 10_000, a: 1, K: 1_000_000, gamma: 0.2, mu: 0.0001, xi: 10, delta: 0.33},
    initial={S: 9999, I: 1, R: 0, B: 0},
    scenarios={"sanitation": {xi: 2}},
    descriptions={
        S: "susceptible",
        I: "infectious",
        R: "recovered and immune",
        B: "concentration of bacteria in the water",
        H: "population size",
        a: "rate of exposure to the water",
        K: "concentration at which half of the exposures infect",
        gamma: "recovery rate",
        mu: "birth rate and death rate",
        xi: "rate at which a case adds to the concentration",
        delta: "net death rate of the bacteria",
    },
)
