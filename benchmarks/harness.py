"""Runs commands in fresh processes, in turn, and prints their figures against targets.

Keep the measuring process small: on Linux a child's peak memory is never below its parent's.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

Command = Sequence[str]


def python(*arguments: str) -> Command:
    return [sys.executable, *arguments]


def derive(*arguments: str) -> Command:
    return python("-m", "derive", *arguments)


@dataclass(frozen=True)
class Run:
    """The wall time, peak memory and standard output of a process."""

    seconds: float
    megabytes: float
    output: str


@dataclass(frozen=True)
class Row:
    """A line of the table. A row without a target is there for reference."""

    label: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self) -> bool:
        below = self.at_most is None or self.value <= self.at_most
        return below and (self.at_least is None or self.value >= self.at_least)

    def cells(self) -> list[str]:
        bounds = {"at least": self.at_least, "at most": self.at_most}
        target = ", ".join(f"{k} {v:g} {self.unit}" for k, v in bounds.items() if v is not None)
        result = ("met" if self.met else "missed") if target else ""
        figure = f"{self.value:.3g}" if self.value < 100 else f"{self.value:.0f}"
        return [self.label, f"{figure} {self.unit}", target, result]


def run(command: Command) -> Run:
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit(f"{' '.join(command)} exited with {child.returncode}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Run(seconds, usage.ru_maxrss * unit / 1e6, output)


def interleaved(commands: Sequence[Command], runs: int) -> list[list[Run]]:
    """The runs of each command. They take turns, so that a change of load falls on all alike."""
    rounds = [[run(command) for command in commands] for _ in range(runs)]
    return [list(column) for column in zip(*rounds, strict=True)]


def whole_process(
    label: str,
    command: Command,
    runs: int,
    *,
    imports: float | None = None,
    megabytes: float | None = None,
) -> list[Row]:
    """A command's time, to be within `imports` imports of SymPy, and its peak memory."""
    commands = [python("-c", "import sympy"), command]
    interleaved(commands, 1)  # Leaves the bytecode compiled and the files cached.
    baseline, measured = interleaved(commands, runs)
    unit, seconds = (median(r.seconds for r in column) for column in (baseline, measured))
    return [
        Row("import sympy", unit, "s"),
        Row(label, seconds, "s"),
        Row(f"{label}, against import sympy", seconds / unit, "x", at_most=imports),
        Row(f"{label}, peak memory", max(r.megabytes for r in measured), "MB", at_most=megabytes),
    ]


def time_here(work: Callable[[], Any]) -> None:
    """In a child: time `work` alone, and print that and its answer for `inside` to read."""
    start = time.perf_counter()
    answer = work()
    print(json.dumps({"seconds": time.perf_counter() - start, "answer": answer}, default=str))


def inside(commands: Sequence[Command], runs: int) -> list[tuple[float, Any]]:
    """The median time and the answer of each command, which must end by calling `time_here`."""
    columns = [
        [json.loads(r.output.splitlines()[-1]) for r in column]
        for column in interleaved(commands, runs)
    ]
    return [(median(r["seconds"] for r in column), column[0]["answer"]) for column in columns]


def requested_runs(description: str | None) -> int:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--runs", type=int, default=5, help="runs of each command (default: 5)")
    runs: int = parser.parse_args().runs
    if runs < 1:
        parser.error("--runs must be at least 1")
    return runs


def report(rows: Sequence[Row]) -> int:
    """Print a Markdown table, and return the exit status: 1 if a target was missed."""
    table = [["Measure", "Figure", "Target", "Result"], *(row.cells() for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ["-" * width for width in widths])
    for cells in table:
        print("|", " | ".join(map(str.ljust, cells, widths)), "|")
    return 0 if all(row.met for row in rows) else 1
