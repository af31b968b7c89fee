"""COVID-19 in a population of varying size, where migration scales transmission."""

from sympy import symbols

from derive.model import Model

S, E, A, R, N = symbols("S E A R N")
Lambda, p, beta, epsilon, alpha, gamma, mu = symbols("Lambda p beta epsilon alpha gamma mu")

model = Model(
    {
        S: Lambda - p*beta*S*A/N - mu*S,
        E: p*beta*S*A/N - (mu + epsilon)*E,
        A: epsilon*E - (alpha + gamma + mu)*A,
        R: gamma*A - mu*R,
    },
    definitions={N: S + E + A + R},
    name="sear",
    title="SEAR with migration of carriers",
    source="Kurniawan, Fatmawati and Dianpermatasari (2021), Model matematika SEAR",
    infected=[E, A],
    values={
        Lambda: 552.2431,
        p: 1,
        beta: 0.99102,
        epsilon: 0.0083116,
        alpha: 0.18169,
        gamma: 0.012122,
        mu: 0.0000384037,
    },
    # Indonesia on 15 April 2020.
    initial={S: 269_813_254, E: 181_164, A: 5136, R: 446},
    descriptions={
        S: "susceptible",
        E: "exposed",
        A: "acute cases",
        R: "recovered",
        N: "population size",
        Lambda: "recruitment rate",
        p: "migration of carriers, relative to normal times",
        beta: "transmission rate",
        epsilon: "rate at which the exposed become acute cases",
        alpha: "death rate from the disease",
        gamma: "recovery rate",
        mu: "natural death rate",
    },
)
