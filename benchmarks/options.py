"""What a run of the benchmarks is given, and the public instances in its folder."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path


class Skipped(Exception):
    """A benchmark lacks its data or its peer. The message says how to get them."""


@dataclass(frozen=True)
class Options:
    data: Path | None = None
    long: bool = False
    """Whether every instance is run for up to an hour, and the tenfold fleet has the usual belief seasons."""

    def pglib(self) -> dict[str, Path]:
        """By name. The library's own `ca/2014-09-01_reserves_3.json` is `ca_2014-09-01_reserves_3`."""
        found = {
            f"{path.parent.name}_{path.stem}" if path.stem[0].isdigit() else path.stem: path
            for path in self._files("*.json")
            if b'"thermal_generators"' in path.read_bytes()
        }
        if not found:
            raise Skipped("DATA holds no pglib-uc instance. They are in power-grid-lib/pglib-uc on GitHub.")
        return found

    def rts_gmlc(self) -> Path:
        for path in self._files("timeseries_pointers.csv"):
            if (path.parent / "gen.csv").is_file():
                return path.parent
        raise Skipped("DATA holds no SourceData of RTS-GMLC. It is in GridMod/RTS-GMLC on GitHub.")

    def _files(self, pattern: str) -> list[Path]:
        if self.data is None:
            return []
        return sorted(path for path in self.data.resolve().rglob(pattern) if path.is_file())


def need_peer(module: str) -> None:
    if find_spec(module) is None:
        raise Skipped(f"{module} is not installed. `make bench` installs it, as the extra `bench`.")
