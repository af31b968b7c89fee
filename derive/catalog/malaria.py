"""Malaria with partly immune carriers, and deaths that grow with density in both species."""

from sympy import symbols

from derive.model import Model

S_h, E_h, I_h, R_h, S_v, E_v, I_v = symbols("S_h E_h I_h R_h S_v E_v I_v")
N_h, N_v, f_h, f_v, lambda_h, lambda_v = symbols("N_h N_v f_h f_v lambda_h lambda_v")
Lambda_h, psi_h, psi_v = symbols("Lambda_h psi_h psi_v")
mu_1h, mu_2h, mu_1v, mu_2v = symbols("mu_1h mu_2h mu_1v mu_2v")
sigma_h, sigma_v = symbols("sigma_h sigma_v")
beta_hv, beta_vh, beta_vr = symbols("beta_hv beta_vh beta_vr")
nu_h, nu_v, gamma_h, delta_h, rho_h = symbols("nu_h nu_v gamma_h delta_h rho_h")

biting = sigma_v*sigma_h/(sigma_v*N_v + sigma_h*N_h)

model = Model(
    {
        S_h: Lambda_h + psi_h*N_h + rho_h*R_h - lambda_h*S_h - f_h*S_h,
        E_h: lambda_h*S_h - (nu_h + f_h)*E_h,
        I_h: nu_h*E_h - (gamma_h + delta_h + f_h)*I_h,
        R_h: gamma_h*I_h - (rho_h + f_h)*R_h,
        S_v: psi_v*N_v - lambda_v*S_v - f_v*S_v,
        E_v: lambda_v*S_v - (nu_v + f_v)*E_v,
        I_v: nu_v*E_v - f_v*I_v,
    },
    definitions={
        N_h: S_h + E_h + I_h + R_h,
        N_v: S_v + E_v + I_v,
        f_h: mu_1h + mu_2h*N_h,
        f_v: mu_1v + mu_2v*N_v,
        lambda_h: biting*beta_hv*I_v,
        lambda_v: biting*(beta_vh*I_h + beta_vr*R_h),
    },
    name="malaria",
    title="Malaria in humans and mosquitoes",
    source="After Chitnis, Hyman and Cushing (2008), Bull Math Biol 70, 1272-1296",
    infected=[E_h, I_h, R_h, E_v, I_v],
    # Otherwise the mosquitoes die out.
    assume=[mu_1v < psi_v],
    # An area of high transmission. Rates are per day.
    values={
        Lambda_h: 0.033,
        psi_h: 1.1e-4,
        psi_v: 0.13,
        sigma_h: 19,
        sigma_v: 0.5,
        beta_hv: 0.022,
        beta_vh: 0.48,
        beta_vr: 0.048,
        nu_h: 0.1,
        nu_v: 0.091,
        gamma_h: 0.0035,
        delta_h: 9e-5,
        rho_h: 5.5e-4,
        mu_1h: 1.6e-5,
        mu_2h: 3e-7,
        mu_1v: 0.033,
        mu_2v: 2e-5,
    },
    initial={S_h: 500, E_h: 10, I_h: 30, R_h: 0, S_v: 4000, E_v: 100, I_v: 50},
    scenarios={
        "low_transmission": {
            Lambda_h: 0.041,
            psi_h: 5.5e-5,
            sigma_h: 4.3,
            sigma_v: 0.33,
            beta_vh: 0.24,
            beta_vr: 0.024,
            nu_v: 0.083,
            delta_h: 1.8e-5,
            rho_h: 2.7e-3,
            mu_1h: 8.8e-6,
            mu_2h: 2e-7,
            mu_2v: 4e-5,
            S_h: 600,
            E_h: 20,
            I_h: 3,
            S_v: 2400,
            E_v: 30,
            I_v: 5,
        },
    },
    descriptions={
        S_h: "susceptible humans",
        E_h: "exposed humans",
        I_h: "infectious humans",
        R_h: "recovered humans, still slightly infectious",
        S_v: "susceptible mosquitoes",
        E_v: "exposed mosquitoes",
        I_v: "infectious mosquitoes",
        N_h: "number of humans",
        N_v: "number of mosquitoes",
        f_h: "rate of death and emigration of humans",
        f_v: "death rate of mosquitoes",
        lambda_h: "force of infection on humans",
        lambda_v: "force of infection on mosquitoes",
        Lambda_h: "immigration rate of humans",
        psi_h: "birth rate of humans",
        psi_v: "birth rate of mosquitoes",
        sigma_h: "most bites that a human can receive in a day",
        sigma_v: "bites that a mosquito seeks in a day",
        beta_hv: "probability that a bite infects a human",
        beta_vh: "probability that biting an infectious human infects a mosquito",
        beta_vr: "probability that biting a recovered human infects a mosquito",
        nu_h: "rate at which humans become infectious",
        nu_v: "rate at which mosquitoes become infectious",
        gamma_h: "recovery rate",
        delta_h: "death rate from malaria",
        rho_h: "rate at which immunity is lost",
        mu_1h: "rate of death and emigration of humans at low density",
        mu_2h: "its increase with each human",
        mu_1v: "death rate of mosquitoes at low density",
        mu_2v: "its increase with each mosquito",
    },
)
