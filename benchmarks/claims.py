"""The five papers' audits, each as a whole command against importing SymPy."""

from harness import python, report, requested_runs, whole_process

# A wrong claim gives the exit status 1, which is no failure here.
CHECK = """
import sys
from derive.cli import main
try:
    main(["check", sys.argv[1], "--json"])
except SystemExit as done:
    sys.exit(done.code not in (0, 1))
"""


def main() -> int:
    runs, rows = requested_runs(__doc__), []
    for name in ("seirv", "seiqr", "sveiar", "sear", "seir_migration"):
        rows += whole_process(name, python("-c", CHECK, name), runs, imports=30)[2:3]
    return report(rows)


if __name__ == "__main__":
    raise SystemExit(main())
