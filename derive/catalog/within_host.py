"""A virus in one host: target cells, infected cells and free virus."""

from sympy import symbols

from derive.model import Model

T, I, V = symbols("T I V")
s, d, beta, delta, p, c = symbols("s d beta delta p c")

model = Model(
    {
        T: s - beta*T*V - d*T,
        I: beta*T*V - delta*I,
        V: p*I - c*V,
    },
    name="within_host",
    title="Virus dynamics within a host",
    source="Textbook model, with illustrative values",
    infected=[I, V],
    # Rates are per day, and amounts per millilitre.
    values={s: 10_000, d: 0.01, beta: 2e-8, delta: 0.7, p: 2000, c: 13},
    initial={T: 1_000_000, I: 0, V: 1},
    scenarios={"therapy": {p: 200}},
    descriptions={
        T: "target cells",
        I: "infected cells",
        V: "free virus",
        s: "supply of target cells",
        d: "death rate of target cells",
        beta: "infection rate",
        delta: "death rate of infected cells",
        p: "rate at which an infected cell makes virus",
        c: "clearance rate of virus",
    },
)
