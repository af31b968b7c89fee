"""A mosquito-borne infection such as dengue. R0 is a square root: a cycle takes two bites."""

from sympy import Rational, symbols

from derive.model import Model

S_h, I_h, R_h, S_v, I_v, N_h = symbols("S_h I_h R_h S_v I_v N_h")
Lambda_h, Lambda_v, a, b, c, gamma = symbols("Lambda_h Lambda_v a b c gamma")
mu_h, mu_v = symbols("mu_h mu_v")

host_infection = a*b*S_h*I_v/N_h
vector_infection = a*c*S_v*I_h/N_h

model = Model(
    {
        S_h: Lambda_h - host_infection - mu_h*S_h,
        I_h: host_infection - (gamma + mu_h)*I_h,
        R_h: gamma*I_h - mu_h*R_h,
        S_v: Lambda_v - vector_infection - mu_v*S_v,
        I_v: vector_infection - mu_v*I_v,
    },
    definitions={N_h: S_h + I_h + R_h},
    name="host_vector",
    title="SIR hosts and SI vectors",
    source="Textbook model, with illustrative values",
    infected=[I_h, I_v],
    # Rates are per day.
    values={
        Lambda_h: 0.4,
        Lambda_v: 2000,
        a: 0.5,
        b: 0.4,
        c: 0.4,
        gamma: Rational(1, 7),
        mu_h: 4e-05,
        mu_v: 0.1,
    },
    initial={S_h: 9990, I_h: 10, R_h: 0, S_v: 20_000, I_v: 0},
    scenarios={"bed_nets": {a: 0.15}},
    descriptions={
        S_h: "susceptible hosts",
        I_h: "infectious hosts",
        R_h: "immune hosts",
        S_v: "susceptible vectors",
        I_v: "infectious vectors",
        N_h: "number of hosts",
        Lambda_h: "recruitment rate of hosts",
        Lambda_v: "recruitment rate of vectors",
        a: "biting rate of a vector",
        b: "probability that a bite infects a host",
        c: "probability that a bite infects a vector",
        gamma: "recovery rate",
        mu_h: "death rate of hosts",
        mu_v: "death rate of vectors",
    },
)
