"""Speed beside PyPSA and Egret, and as work grows. docs/reference/benchmarks.md gives the method."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.options import Options
from benchmarks.suite import BY_NAME_ONLY, ROWS, run


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    usual = [name for name in ROWS if name not in BY_NAME_ONLY]
    parser.add_argument(
        "rows", nargs="*", help=f"by default {', '.join(usual)}; by name also {', '.join(BY_NAME_ONLY)}"
    )
    parser.add_argument("--data", type=Path, help="a folder with pglib-uc and RTS-GMLC anywhere inside it")
    parser.add_argument("--long", action="store_true", help="every instance, and an hour for each run")
    given = parser.parse_args(arguments)
    if unknown := [name for name in given.rows if name not in ROWS]:
        parser.error(f"there is no row '{unknown[0]}'. Choose from {', '.join(ROWS)}.")
    if given.data and not given.data.expanduser().is_dir():
        parser.error(f"{given.data}: no such folder. Give the one that holds the instances, or leave it out.")
    return run(given.rows or usual, Options(given.data and given.data.expanduser(), given.long))


if __name__ == "__main__":
    sys.exit(main())
