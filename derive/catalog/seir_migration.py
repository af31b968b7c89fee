"""COVID-19 with vaccination and infected immigrants, so that the disease never dies out."""

from sympy import Eq, Function, symbols

from derive.model import Model

# The other form of declaration: states as functions of time, and a list of equations.
t = symbols("t")
s, e, i, r, v = (Function(name)(t) for name in "seirv")
a, beta, delta, gamma, mu, eta, p, q, m1, m2 = symbols("a beta delta gamma mu eta p q m1 m2")

infection = (1 - p*q)*beta*s*i

model = Model(
    [
        Eq(s.diff(t), a - p*q*s - infection - m2*s - mu*s),
        Eq(e.diff(t), infection - delta*e - m2*e - mu*e),
        Eq(i.diff(t), delta*e - gamma*i + m1 - m2*i - mu*i - eta*i),
        Eq(r.diff(t), gamma*i - m2*r - mu*r),
        Eq(v.diff(t), p*q*s - m2*v - mu*v),
    ],
    name="seir_migration",
    title="SEIR with migration and vaccination",
    source="Pramudito and Prawoto, Model SEIR penyakit COVID-19 dengan adanya migrasi dan "
    "pemberian vaksin",
    infected=[e, i],
    values={
        a: 0.011,
        beta: 0.3,
        delta: 0.26,
        gamma: 0.28,
        mu: 0.007,
        eta: 0.0075,
        p: 0.6,
        q: 0.76,
        m1: 0.081,
        m2: 0.081,
    },
    initial={s: 0.95, e: 0.0155, i: 0.0075, r: 0.007, v: 0.02},
    scenarios={"low_coverage": {p: 0.3}, "high_coverage": {p: 0.9}},
    descriptions={
        s: "susceptible",
        e: "exposed",
        i: "infected",
        r: "recovered",
        v: "vaccinated",
        a: "birth rate",
        beta: "contact rate",
        delta: "rate at which the exposed become infected",
        gamma: "recovery rate",
        mu: "natural death rate",
        eta: "death rate from the disease",
        p: "proportion of the susceptible who are vaccinated",
        q: "vaccine efficacy",
        m1: "inflow of infected immigrants",
        m2: "emigration rate",
    },
)
