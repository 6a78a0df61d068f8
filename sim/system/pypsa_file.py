"""Knowing a PyPSA network by its content."""

from pathlib import Path

_NETCDF = (b"CDF", b"\x89HDF")


def is_network(path: Path) -> bool:
    """Return whether a path is a folder of PyPSA's CSV files, or a NetCDF file."""
    if path.is_dir():
        return (path / "buses.csv").is_file() and not (path / "system.toml").exists()
    try:
        with path.open("rb") as file:
            return file.read(4).startswith(_NETCDF)
    except (OSError, ValueError):
        return False
