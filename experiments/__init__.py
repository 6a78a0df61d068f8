"""Experiments on market designs: `from experiments import compare, load_results`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from market.errors import ClearingError, InputError

if TYPE_CHECKING:
    from experiments.api import compare
    from experiments.results import Results
    from experiments.store import load_results

__all__ = ["ClearingError", "InputError", "Results", "compare", "load_results"]

_HOMES = {"compare": "api", "Results": "results", "load_results": "store"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts without the solvers."""
    if name not in _HOMES:
        raise AttributeError(f"module 'experiments' has no attribute '{name}'")
    return getattr(import_module(f"experiments.{_HOMES[name]}"), name)
