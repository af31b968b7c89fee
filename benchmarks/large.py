"""Large models: whole runs on long chains of stages and on 16 age groups."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from harness import derive, report, requested_runs, run, whole_process

Tables = dict[str, dict[str, str]]


def chain(stages: int) -> Tables:
    """Every stage is infectious, with rates of its own."""
    each = range(1, stages + 1)
    gains = ["force*S", *(f"g{k}*I{k}" for k in each)]
    return {
        "equations": {"S": "Lambda - force*S - mu*S"}
        | {f"I{k}": f"{gains[k - 1]} - (g{k} + mu)*I{k}" for k in each}
        | {"R": f"{gains[-1]} - mu*R"},
        "definitions": {"force": " + ".join(f"b{k}*I{k}" for k in each)},
        "values": {"Lambda": "0.01", "mu": "0.01"}
        | {f"b{k}": f"0.{20 + k % 7}" for k in each}
        | {f"g{k}": f"1.{3 * (k % 5):02}" for k in each},
    }


def age_groups(count: int) -> Tables:
    """SEIR in each group, with ageing and a full matrix of contacts."""
    tables: Tables = {"equations": {}, "definitions": {}, "values": {"Lambda": "1000"}}
    equations, definitions, values = tables.values()
    values |= {"beta": "0.05", "sigma": "1/5", "gamma": "1/7"}
    each = range(1, count + 1)
    for i in each:
        changes = {
            "S": f"{'Lambda' * (i == 1)} - force{i}*S{i}",
            "E": f"force{i}*S{i} - sigma*E{i}",
            "I": f"sigma*E{i} - gamma*I{i}",
            "R": f"gamma*I{i}",
        }
        for state, change in changes.items():
            arrive = f" + a{i - 1}*{state}{i - 1}" * (i > 1)
            leave = f"(a{i} + mu{i})" if i < count else f"mu{i}"
            equations[f"{state}{i}"] = f"{change}{arrive} - {leave}*{state}{i}"
        definitions[f"N{i}"] = f"S{i} + E{i} + I{i} + R{i}"
        definitions[f"force{i}"] = f"beta*({' + '.join(f'c{i}_{j}*I{j}/N{j}' for j in each)})"
        values |= {f"c{i}_{j}": f"{0.2 + 3 / (1 + (i - j) ** 2):.3f}" for j in each}
        values[f"mu{i}"] = f"{2e-6 * 1.35**i:.3g}"
        values |= {f"a{i}": "1/1825"} if i < count else {}
    return tables


def toml(tables: Tables) -> str:
    return "".join(
        f"[{name}]\n" + "".join(f'{key} = "{text}"\n' for key, text in table.items())
        for name, table in tables.items()
    )


def check_whole(results: dict[str, Any], formulas: bool) -> None:
    """Stop unless R0, every index and an endemic point were reached."""
    keys = ("value", "formula") if formulas else ("value",)
    entries = [
        results["r0"],
        *(results["sensitivity"]["r0"][p] for p in results["model"]["parameters"]),
    ]
    if (
        any(entry[key] is None for entry in entries for key in keys)
        or not results["endemic"]["points"]
    ):
        raise SystemExit(f"the results for {results['model']['name']} are not whole")


def main() -> int:
    runs = requested_runs(__doc__)
    cases = {
        "chain40": (chain(40), 15),
        "chain100": (chain(100), 60),
        "ages16": (age_groups(16), 60),
    }
    rows = []
    with TemporaryDirectory() as folder:
        commands = {}
        for name, (tables, target) in cases.items():
            file = Path(folder, f"{name}.toml")
            file.write_text(toml(tables))
            commands[name] = derive("run", str(file), "--json")
            rows += whole_process(name, commands[name], runs, imports=target, megabytes=1000)
        # After the measurements, where reading the results cannot add to a child's peak memory.
        for name, command in commands.items():
            check_whole(json.loads(run(command).output), formulas=name.startswith("chain"))
    return report(rows)


if __name__ == "__main__":
    raise SystemExit(main())
