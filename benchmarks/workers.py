"""Two workers against one on a long sweep: `python -m benchmarks.workers`. The target is a ratio of 1.7."""

import argparse
import tempfile
import time

from experiments import compare, sweep


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--system", default="new-england")
    parser.add_argument("--days", type=int, default=7)
    parser.add_argument("--seasons", type=int, default=6)
    size = parser.parse_args()

    # Real time is compiled once, and neither side should pay for that.
    compare(size.system, "esi", days=1, jobs=1, progress=False)
    seconds = {}
    for jobs in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            results = sweep(
                {"strike.adder": [0, 25, 100]},
                system=size.system,
                designs="energy-only,esi",
                days=size.days,
                seasons=size.seasons,
                jobs=jobs,
                out=folder,
                progress=False,
            )
            seconds[jobs] = time.perf_counter() - began
        simulations = results.run["timings"]["simulations"]
        print(
            f"--jobs {jobs}: {seconds[jobs]:.1f} s for {simulations} simulations, their files and the report"
        )
    print(f"Two workers are {seconds[1] / seconds[2]:.2f} times as fast as one.")


if __name__ == "__main__":
    main()
