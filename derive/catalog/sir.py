"""One outbreak in a closed population: no births, no deaths, lasting immunity."""

from sympy import symbols

from derive.model import Model

S, I, R, N = symbols("S I R N")
beta, gamma = symbols("beta gamma")

model = Model(
    {
        S: -beta*S*I/N,
        I: beta*S*I/N - gamma*I,
        R: gamma*I,
    },
    definitions={N: S + I + R},
    name="sir",
    title="SIR in a closed population",
    source="Textbook model, with illustrative values",
    infected=[I],
    # Rates are per day.
    values={beta: 0.5, gamma: 0.2},
    initial={S: 9990, I: 10, R: 0},
    scenarios={"distancing": {beta: 0.15}},
    descriptions={
        S: "susceptible",
        I: "infectious",
        R: "recovered and immune",
        N: "population size",
        beta: "transmission rate",
        gamma: "recovery rate",
    },
)
