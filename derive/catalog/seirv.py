"""COVID-19 with vaccination, and with the infected in hospital, unidentified or isolating."""

from sympy import symbols

from derive.model import Model

S, E, I1, I2, I3, R, V = symbols("S E I1 I2 I3 R V")
Lambda, alpha, gamma, sigma, rho, mu = symbols("Lambda alpha gamma sigma rho mu")
theta1, theta2, theta3 = symbols("theta1:4")
beta1, beta2, beta3 = symbols("beta1:4")
delta1, delta2, delta3 = symbols("delta1:4")

model = Model(
    {
        S: Lambda - alpha*S*I2 - gamma*S - mu*S,
        E: alpha*S*I2 + sigma*V*I2 - (theta1 + theta2 + theta3)*E - mu*E,
        I1: theta1*E - delta1*I1 - mu*I1 - beta1*I1,
        I2: theta2*E - delta2*I2 - mu*I2 - beta2*I2,
        I3: theta3*E - delta3*I3 - mu*I3 - beta3*I3,
        R: rho*V + beta1*I1 + beta2*I2 + beta3*I3 - mu*R,
        V: gamma*S - sigma*V*I2 - rho*V - mu*V,
    },
    name="seirv",
    title="SEIRV with three infected classes",
    source="Nabila, Sianturi and Bukhari (2023), JMPM 9(2), 34-45",
    infected=[E, I1, I2, I3],
    values={
        Lambda: 0.0188,
        alpha: 0.3,
        gamma: 0.4,
        sigma: 0.293,
        rho: 0.653,
        mu: 0.00712,
        theta1: 0.13,
        theta2: 0.3,
        theta3: 0.0017,
        # Table 2 gives 0.075 to 0.137 for these two. The indices of Table 3 are at 0.137.
        beta1: 0.137,
        beta2: 0.137,
        beta3: 0.906,
        delta1: 2.11e-4,
        delta2: 6.66e-6,
        delta3: 3.81e-6,
    },
    initial={S: 0.8782, E: 0.0005, I1: 0.0048, I2: 0.0005, I3: 0.0003, R: 0.0068, V: 0.1076},
    scenarios={
        "slow_recovery": {beta1: 0.075, beta2: 0.075},
        # Not in the paper: enough transmission for R0 > 1.
        "endemic": {alpha: 9},
    },
    descriptions={
        S: "susceptible",
        E: "exposed",
        I1: "infected, in hospital",
        I2: "infected, unidentified",
        I3: "infected, isolating at home",
        R: "recovered or immune",
        V: "vaccinated, not yet immune",
        Lambda: "birth rate",
        alpha: "transmission rate to the susceptible",
        gamma: "vaccination rate",
        sigma: "transmission rate to the vaccinated",
        rho: "rate at which the vaccinated become immune",
        mu: "natural death rate",
        theta1: "rate at which the exposed enter hospital",
        theta2: "rate at which the exposed become unidentified cases",
        theta3: "rate at which the exposed begin to isolate",
        beta1: "recovery rate in hospital",
        beta2: "recovery rate of unidentified cases",
        beta3: "recovery rate in isolation",
        delta1: "death rate from the disease in hospital",
        delta2: "death rate from the disease of unidentified cases",
        delta3: "death rate from the disease in isolation",
    },
)
