"""An infection that leaves no immunity, in a population with births and deaths."""

from sympy import symbols

from derive.model import Model

S, I, N = symbols("S I N")
Lambda, beta, gamma, mu = symbols("Lambda beta gamma mu")

model = Model(
    {
        S: Lambda - beta*S*I/N + gamma*I - mu*S,
        I: beta*S*I/N - (gamma + mu)*I,
    },
    definitions={N: S + I},
    name="sis",
    title="SIS with births and deaths",
    source="Textbook model, with illustrative values",
    infected=[I],
    # Rates are per day.
    values={Lambda: 1, beta: 0.1, gamma: 0.05, mu: 0.0001},
    initial={S: 9990, I: 10},
    scenarios={"treatment": {gamma: 0.2}},
    descriptions={
        S: "susceptible",
        I: "infectious",
        N: "population size",
        Lambda: "recruitment rate",
        beta: "transmission rate",
        gamma: "recovery rate",
        mu: "natural death rate",
    },
)
