"""A researcher's CVXPY constraints on the day-ahead clearing, turned into rows of its linear program.

As rows they pass through the same pricing, tie-breaking and integer search as the market's own.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from cvxpy.constraints.nonpos import Inequality, NonNeg, NonPos
from cvxpy.constraints.zero import Equality, Zero
from scipy.sparse import coo_array

from market.base.arrays import Floats
from market.base.errors import InputError, suggest
from market.design.procurement import fastest_first
from market.design.requirement_rules import Situation
from market.design.schema import Design
from market.inputs.clearing_input import SideConstraint
from market.inputs.fleet import Fleet


class _Awards(dict[str, cp.Variable]):
    def __missing__(self, product: str) -> cp.Variable:
        raise InputError(
            f"constraints: this design has no product '{product}'. {suggest(str(product), self)} "
            "Where designs differ, ask `if product in market.awards`."
        )


@dataclass(frozen=True)
class DayAheadMarket:
    """One day's clearing, as a `constraints` function sees it. Expressions are units by hours."""

    units: Sequence[str]
    fuels: Sequence[str]
    owners: Sequence[str]
    heat_rates: Floats
    """(U,) MMBtu/MWh at full load."""
    available: Floats
    """(U, T) MW on offer. Zero for a unit that is out of service."""
    situation: Situation
    """The operator's forecast of the day."""
    output: cp.Variable
    """MW. Storage's charging is not taken off."""
    online: cp.Variable
    """The share committed, from 0 to 1."""
    awards: Mapping[str, cp.Variable]
    """MW by product."""


Constraints = Callable[
    [DayAheadMarket], cp.Constraint | Iterable[cp.Constraint] | Mapping[str, cp.Constraint]
]
"""A researcher's own function. It returns one constraint, a list, or a dictionary by name."""


def side_constraints(
    function: Constraints, design: Design, fleet: Fleet, available: Floats, situation: Situation
) -> list[SideConstraint]:
    """Call a researcher's function for one day, and return its constraints as matrices.

    Raises:
        InputError: The function fails, or a constraint is no affine one on the market's own variables.
    """
    output, online = (cp.Variable(available.shape, name=name) for name in ("output", "online"))
    awards = _Awards(
        {p: cp.Variable(available.shape, name=f"awards[{p}]") for p in fastest_first(design.products)}
    )
    variables = [output, online, *awards.values()]
    labels = list(fleet.names), list(fleet.fuels), list(fleet.owners)
    market = DayAheadMarket(
        *labels, fleet.heat_rate.copy(), available.copy(), situation.copy(), output, online, awards
    )
    try:
        named = list(_named(function(market)))
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"constraints: the function raised {error!r}.") from error
    return [_as_rows(name, constraint, variables) for name, constraint in named]


def _named(answer: object, name: str = "") -> Iterator[tuple[str, object]]:
    """Yield each constraint with its key, or else its place in its list, counted from 1."""
    if isinstance(answer, Mapping):
        for key, each in answer.items():
            yield from _named(each, f"{name} {key}".lstrip())
    elif isinstance(answer, list | tuple | Iterator):
        for place, each in enumerate(answer, 1):
            yield from _named(each, f"{name or 'constraint'} {place}")
    else:
        yield name or "constraint 1", answer


def _as_rows(name: str, constraint: object, variables: Sequence[cp.Variable]) -> SideConstraint:
    def refusal(why: str) -> InputError:
        return InputError(f"constraints: '{name}' ({' '.join(str(constraint).split())[:80]}) {why}")

    if not isinstance(constraint, cp.Constraint):
        raise refusal("is no CVXPY constraint. Return one such as cp.sum(market.output[0]) <= 500.")
    if (
        not isinstance(constraint, Equality | Inequality | NonNeg | NonPos | Zero)
        or not constraint.expr.is_affine()
    ):
        raise refusal("is not affine. The market is a linear program: use sums and multiples.")
    first_column = {each.id: place * each.size for place, each in enumerate(variables)}
    if not constraint.variables() or any(each.id not in first_column for each in constraint.variables()):
        raise refusal("must be written in market.output, market.online and market.awards alone.")

    # CVXPY lists rows and variables column by column, and the market row by row.
    expression = (constraint.expr * (-1 if isinstance(constraint, NonNeg) else 1)).flatten(order="C")
    try:
        problem = cp.Problem(cp.Minimize(0), [expression <= 0])
        data, _, _ = problem.get_problem_data(
            cp.CLARABEL, ignore_dpp=True, canon_backend=cp.SCIPY_CANON_BACKEND
        )
    except (ValueError, cp.error.ParameterError) as error:
        raise refusal(f"has a missing or infinite figure: {error}") from error
    entries, columns = coo_array(data["A"]), np.empty(data["A"].shape[1], dtype=np.int64)
    places = np.arange(variables[0].size).reshape(variables[0].shape).ravel(order="F")
    for key, start in data[cp.settings.PARAM_PROB].var_id_to_col.items():
        columns[start : start + len(places)] = first_column[key] + places
    equal, bound = isinstance(constraint, Equality | Zero), data["b"]
    if not (np.isfinite(entries.data).all() and (np.isfinite(bound) | ((bound > 0) & (not equal))).all()):
        raise refusal("has a missing or infinite figure.")
    shape = len(bound), len(variables) * len(places)
    matrix = coo_array((entries.data, (entries.row, columns[entries.col])), shape=shape)
    return SideConstraint(name, matrix, bound.reshape(constraint.shape), equal)
