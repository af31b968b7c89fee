"""`make derive MODEL=seirv`, with its figures and PDF, against importing SymPy."""

from pathlib import Path
from tempfile import TemporaryDirectory

from harness import report, requested_runs, whole_process


def main() -> int:
    runs, root = requested_runs(__doc__), Path(__file__).parents[1]
    with TemporaryDirectory() as folder:
        command = ["make", "-sC", str(root), "derive", "MODEL=seirv", f"ARGS=--out {folder}"]
        rows = whole_process("make derive MODEL=seirv", command, runs, imports=30)
        if not Path(folder, "report.pdf").exists():
            raise SystemExit("no PDF was written; install TeX")
    return report(rows)


if __name__ == "__main__":
    raise SystemExit(main())
