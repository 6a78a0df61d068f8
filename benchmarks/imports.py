"""What `reservelab --help` imports."""

from benchmarks.findings import Finding, Lines, Target, figure
from benchmarks.options import Options
from benchmarks.processes import RESERVELAB, python

HEAVY = ("cvxpy", "highspy", "clarabel", "numba", "matplotlib", "seaborn")
_LIST_AT_EXIT = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); "


def help_command(options: Options) -> Lines:
    for _ in ("to compile its bytecode", "to time it"):
        seconds, output = python("-c", _LIST_AT_EXIT + RESERVELAB[1], "--help", limit=60)
    if output is None:
        raise RuntimeError("it did not finish in a minute")
    heavy = [name for name in HEAVY if name in output.splitlines()[-1].split()]
    yield Finding(
        "`reservelab --help`: solvers, Numba and plotting libraries imported",
        f"{', '.join(heavy) or 'None'}, in {figure(seconds)} s",
        len(heavy),
        Target("at most", 0),
    )
