"""Two strains with full cross-immunity. R0 is the larger of their two numbers."""

from sympy import symbols

from derive.model import Model

S, I1, I2, R = symbols("S I1 I2 R")
Lambda, beta1, beta2, gamma1, gamma2, mu = symbols("Lambda beta1 beta2 gamma1 gamma2 mu")

model = Model(
    {
        S: Lambda - (beta1*I1 + beta2*I2)*S - mu*S,
        I1: beta1*S*I1 - (gamma1 + mu)*I1,
        I2: beta2*S*I2 - (gamma2 + mu)*I2,
        R: gamma1*I1 + gamma2*I2 - mu*R,
    },
    name="two_strains",
    title="Two competing strains",
    source="Textbook model, with illustrative values",
    infected=[I1, I2],
    # Rates are per day.
    values={Lambda: 10, beta1: 0.0003, beta2: 0.0005, gamma1: 0.1, gamma2: 0.25, mu: 0.01},
    initial={S: 980, I1: 10, I2: 10, R: 0},
    scenarios={"second_wins": {beta2: 0.001}},
    descriptions={
        S: "susceptible",
        I1: "infectious with strain 1",
        I2: "infectious with strain 2",
        R: "recovered and immune",
        Lambda: "recruitment rate",
        beta1: "transmission rate of strain 1",
        beta2: "transmission rate of strain 2",
        gamma1: "recovery rate from strain 1",
        gamma2: "recovery rate from strain 2",
        mu: "natural death rate",
    },
)
