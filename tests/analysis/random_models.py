"""Random compartmental models, each fixed by its seed. Tests get them from `random_model`."""

import random
from dataclasses import dataclass, field

import sympy as sp

from derive import Model


@dataclass
class Sample:
    """A model's parts, with the states that are infected by construction."""

    equations: dict = field(default_factory=dict)
    values: dict = field(default_factory=dict)
    initial: dict = field(default_factory=dict)
    infected: list = field(default_factory=list)

    def model(self, named=False):
        infected = self.infected if named else None
        return Model(self.equations, values=self.values, initial=self.initial, infected=infected)

    def disguised(self, seed):
        """The same model with its states renamed and reordered, and the new name of each."""
        rng, states = random.Random(seed), list(self.equations)
        numbers = rng.sample(range(len(states)), len(states))
        names = {s: sp.Symbol(f"x{k}") for s, k in zip(states, numbers, strict=True)}
        rng.shuffle(states)
        equations = {names[s]: self.equations[s].xreplace(names) for s in states}
        initial = {names[s]: value for s, value in self.initial.items()}
        return Sample(equations, self.values, initial, [names[s] for s in self.infected]), names


@dataclass
class _Host:
    susceptible: sp.Symbol
    stages: list
    members: list
    # Who can be infected, each with its relative risk.
    at_risk: dict


class _Builder:
    def __init__(self, seed):
        self.rng, self.sample = random.Random(seed), Sample()

    def chance(self, probability):
        return self.rng.random() < probability

    def state(self, name):
        self.sample.equations[sp.Symbol(name)] = sp.S.Zero
        return sp.Symbol(name)

    def parameter(self, stem, low=0.05, high=1.0):
        symbol = sp.Symbol(f"{stem}{len(self.sample.values)}")
        self.sample.values[symbol] = sp.Rational(round(1000 * self.rng.uniform(low, high)), 1000)
        return symbol

    def flow(self, source, target, term):
        for state, sign in ((source, -1), (target, 1)):
            if state is not None:
                self.sample.equations[state] += sign * term

    def move(self, source, target):
        self.flow(source, target, self.parameter("g") * source)

    def host(self, tag, longest, extras):
        """Susceptibles and a chain of stages; perhaps immunity, waning, relapse and a vaccine."""
        first = self.state(f"S{tag}")
        stages = [self.state(f"I{tag}{k}") for k in range(self.rng.randint(1, longest))]
        host = _Host(first, stages, [first, *stages], {first: 1})
        self.sample.infected += stages
        last = self.state(f"R{tag}") if self.chance(extras) else first
        for source, target in zip(stages, [*stages[1:], last], strict=True):
            self.move(source, target)
        if last != first:
            host.members.append(last)
            self.after_recovery(host, last)
        if self.chance(extras / 2):
            vaccinated = self.state(f"V{tag}")
            host.members.append(vaccinated)
            self.move(first, vaccinated)
            self.move(vaccinated, first)
            host.at_risk[vaccinated] = self.parameter("e", 0.05, 0.5)
        self.demography(host)
        return host

    def after_recovery(self, host, recovered):
        fate = self.rng.choice(["immune", "waning", "relapse", "reinfection"])
        if fate in ("waning", "relapse"):
            self.move(recovered, host.susceptible)
        if fate == "relapse":
            self.move(recovered, host.stages[-1])
            self.sample.infected.append(recovered)
        if fate == "reinfection":
            host.at_risk[recovered] = self.parameter("e", 0.05, 0.5)

    def demography(self, host):
        kind = self.rng.choice(["inflow", "inflow", "closed", "balanced", "logistic"])
        total = sp.Add(*host.members)
        self.sample.initial |= {host.susceptible: 9, host.stages[0]: 1}
        if kind == "closed":
            return
        death = self.parameter("mu", 0.02, 0.1)
        for member in host.members:
            self.flow(member, None, death * member)
        if kind == "balanced":
            self.flow(None, host.susceptible, death * total)
            return
        if kind == "inflow":
            self.flow(None, host.susceptible, self.parameter("Lambda"))
        else:
            room = 1 - total / self.parameter("C", 5, 20)
            self.flow(None, host.susceptible, self.parameter("b", 0.2, 1) * total * room)
        if self.chance(0.5):
            self.move(host.stages[-1], None)

    def sources(self, host):
        """A weighted sum of infectious stages; the last is always among them."""
        earlier = [stage for stage in host.stages[:-1] if self.chance(0.3)]
        return host.stages[-1] + sum(self.parameter("eta") * stage for stage in earlier)

    def infect(self, host, sources):
        incidence = self.rng.choice(["mass", "mass", "standard", "standard", "saturated"])
        if incidence == "standard":
            force = self.parameter("beta", 0.1, 2) * sources / sp.Add(*host.members)
        else:
            force = self.parameter("beta", 0.01, 0.3) * sources
        if incidence == "saturated":
            force /= 1 + self.parameter("a") * sources
        entries = {host.stages[0]: 1}
        if len(host.stages) > 1 and self.chance(0.3):
            share = self.parameter("p", 0.1, 0.9)
            entries = {host.stages[0]: 1 - share, host.stages[1]: share}
        for state, risk in host.at_risk.items():
            self.flow(state, None, risk * force * state)
            for entry, share in entries.items():
                self.flow(None, entry, sp.Mul(share, risk, force, state))

    def direct(self):
        host = self.host("", 3, 0.7)
        self.infect(host, self.sources(host))

    def water(self):
        host, water = self.host("", 2, 0.5), self.state("W")
        self.sample.infected.append(water)
        self.flow(None, water, self.parameter("xi") * self.sources(host))
        self.move(water, None)
        self.infect(host, water + (self.sources(host) if self.chance(0.5) else 0))

    def vector(self):
        host, vector = self.host("h", 2, 0.3), self.host("v", 1, 0)
        self.infect(host, self.sources(vector) + (self.sources(host) if self.chance(0.3) else 0))
        self.infect(vector, self.sources(host))

    def strains(self):
        host, other = self.host("", 2, 0), self.state("J")
        self.sample.infected.append(other)
        self.infect(host, self.sources(host))
        self.flow(
            host.susceptible, other, self.parameter("beta", 0.01, 0.3) * host.susceptible * other
        )
        self.move(other, host.susceptible)


def random_model(seed):
    """The sample of a seed. Seeds take the four routes of transmission in turn."""
    builder = _Builder(seed)
    (builder.direct, builder.water, builder.vector, builder.strains)[seed % 4]()
    return builder.sample
