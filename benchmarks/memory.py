"""Peak memory as units are added: `python -m benchmarks.memory`. Flat memory is a ratio near 1.

`--copies` stands copies of the finished seasons in for new ones. That measures writing the result files and
the report for far more seasons than there is time to simulate.
"""

import argparse
import resource
import shutil
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from experiments import compare
from experiments.storage import parts


def peak(system: str, days: int, seasons: int, folder: Path) -> int:
    """With one job the seasons run in this process too, so that a leak in the model shows."""
    compare(system, "energy-only,esi", days=days, seasons=seasons, jobs=1, out=folder, progress=False)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def in_new_process(system: str, days: int, seasons: int, folder: Path) -> int:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(peak, system, days, seasons, folder).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--system", default="new-england")
    parser.add_argument("--days", type=int, default=2)
    parser.add_argument("--seasons", type=int, nargs=2, default=[4, 40], metavar=("FEW", "MANY"))
    parser.add_argument("--copies", type=int, nargs=2, default=[1000, 4000], metavar=("FEW", "MANY"))
    size = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        # Compiling real time takes more memory than running it.
        in_new_process(size.system, 1, 1, Path(name) / "compiling")
        few, many = (in_new_process(size.system, size.days, n, Path(name) / str(n)) for n in size.seasons)
        print(
            f"Running {size.seasons[1]} seasons takes {many / few:.2f} times the peak of {size.seasons[0]}."
        )

        folder, real, peaks = Path(name) / str(size.seasons[1]), size.seasons[1], []
        for count in size.copies:
            for key in {part.parent.name for part in (folder / parts.PARTS).glob("*/*.zip")}:
                for season in range(real, count):
                    shutil.copy(parts.path(folder, key, season % real), parts.path(folder, key, season))
            peaks.append(in_new_process(size.system, size.days, count, folder))
        ratio = peaks[1] / peaks[0]
        print(f"Writing {size.copies[1]} seasons takes {ratio:.2f} times the peak of {size.copies[0]}.")


if __name__ == "__main__":
    main()
