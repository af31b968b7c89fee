"""A leaky vaccine. At these values R0 < 1, and yet there are two endemic equilibria."""

from sympy import symbols

from derive.model import Model

S, V, I = symbols("S V I")
beta, gamma, phi, sigma, theta, mu = symbols("beta gamma phi sigma theta mu")

model = Model(
    {
        S: mu - beta*S*I + gamma*I + theta*V - (phi + mu)*S,
        V: phi*S - sigma*beta*V*I - (theta + mu)*V,
        I: beta*(S + sigma*V)*I - (gamma + mu)*I,
    },
    name="backward_bifurcation",
    title="SIS with a leaky vaccine and a backward bifurcation",
    source="Textbook model, with illustrative values",
    infected=[I],
    assume=[sigma < 1],
    # The states are shares, and the unit of time is the infectious period.
    values={beta: 6, gamma: 1, phi: 0.2, sigma: 0.1, theta: 0.001, mu: 0.005},
    initial={S: 0.5, V: 0.3, I: 0.2},
    scenarios={"eliminated": {beta: 3}, "endemic": {beta: 10}},
    descriptions={
        S: "susceptible",
        V: "vaccinated",
        I: "infectious",
        beta: "transmission rate",
        gamma: "recovery rate",
        phi: "vaccination rate",
        sigma: "relative susceptibility of the vaccinated",
        theta: "rate at which protection is lost",
        mu: "birth rate and death rate",
    },
)
