"""The measurements of `benchmarks.kernel`, beside their targets."""

from benchmarks import kernel
from benchmarks.findings import Agreement, Finding, Lines, Target, figure
from benchmarks.options import Options

NEAR_LINEAR = Target("at most", 15)
"""For ten times the units. Sorting them takes 10 log(1,500) / log(150), or 14.6, times as long."""


def clearing(options: Options) -> Lines:
    seconds = []
    for units in kernel.SIZES:
        days, work = kernel.draw_days(units), f"One real-time clearing, {units:,} units"
        try:
            general = kernel.cvxpy_seconds(days)
        except SystemExit as difference:
            yield Finding(work, "", agreement=Agreement(False, str(difference)))
            return
        seconds.append(kernel.kernel_seconds(days))
        agreed = Agreement(True, "Same cost and prices")
        if len(seconds) == 1:
            unsorted = kernel.kernel_seconds(days, forget=True)
            yield Finding(
                f"{work}: CVXPY's time over ours",
                f"Ours {_micro(seconds[0])} ({_micro(unsorted)} with no merit order kept), "
                f"CVXPY {_micro(general)}",
                general / seconds[0],
                Target("at least", 2000),
                agreed,
            )
        else:
            yield Finding(
                f"{work}: our time over that for {kernel.SIZES[0]:,}",
                _micro(seconds[-1]),
                seconds[-1] / seconds[0],
                NEAR_LINEAR,
                agreed,
            )


def _micro(seconds: float) -> str:
    return f"{figure(1e6 * seconds)} µs"
