"""Experiments on market designs: `from experiments import compare, sweep, load_results`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from experiments.shadowing import check_packages

check_packages()

from experiments.errors import RunError  # noqa: E402
from market.base.errors import ClearingError, InputError  # noqa: E402

if TYPE_CHECKING:
    from experiments.analysis.cost_benefit import cost_benefit
    from experiments.analysis.decomposition import split_effect
    from experiments.analysis.fuel_effects import fuel_effects
    from experiments.analysis.fuel_values import fuel_values
    from experiments.analysis.sensitivity import sensitivities
    from experiments.api import build_model, compare, plan_fuel, run, sweep
    from experiments.inspection.difference import diff
    from experiments.inspection.explanation import explain
    from experiments.results import Results, load_results
    from experiments.validation.suite import validate

__all__ = [
    "ClearingError",
    "InputError",
    "Results",
    "RunError",
    "build_model",
    "compare",
    "cost_benefit",
    "diff",
    "explain",
    "fuel_effects",
    "fuel_values",
    "load_results",
    "plan_fuel",
    "run",
    "sensitivities",
    "split_effect",
    "sweep",
    "validate",
]

_HOMES = {
    "cost_benefit": "analysis.cost_benefit",
    "split_effect": "analysis.decomposition",
    "diff": "inspection.difference",
    "explain": "inspection.explanation",
    "fuel_effects": "analysis.fuel_effects",
    "fuel_values": "analysis.fuel_values",
    "sensitivities": "analysis.sensitivity",
    **dict.fromkeys(("build_model", "compare", "plan_fuel", "run", "sweep"), "api"),
    **dict.fromkeys(("Results", "load_results"), "results"),
    "validate": "validation.suite",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts without the solvers."""
    if name not in _HOMES:
        raise AttributeError(f"module 'experiments' has no attribute '{name}'")
    return getattr(import_module(f"experiments.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
