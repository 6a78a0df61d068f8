"""Incentive profiles against the strike (ESI section 5.3), for a case or for a unit on a simulated day."""

from collections.abc import Iterable, Mapping
from datetime import date

import numpy as np
import pandas as pd

from agents.decision_case import DecisionCase, fuel_choice
from agents.strike_profile import value_by_strike
from agents.valuation import FuelChoice, Preferences
from experiments.cases import Case, read_case
from experiments.plugins import Rule, Strategy
from experiments.results import Results
from experiments.study import run_record
from experiments.study.plugin_packing import check_same, gather
from experiments.study.provenance import contrast
from market.base.arrays import HOURS, Floats
from market.base.errors import InputError, suggest
from market.side_constraints import Constraints
from sim.model import MarketModel, RunSpec
from sim.plugins import Plugins
from sim.system.units import one_by_one

__all__ = ["case_profile", "day_profile"]

POINTS = 101
"""Strikes in a profile, unless they are given."""


def case_profile(
    case: Case, strikes: Iterable[float] | None = None, *, price_impact: bool = True
) -> pd.DataFrame:
    """Return what fuel is worth to the seller of a decision case's option, at each strike.

    Args:
        case: An example's name, a TOML file, or a dictionary of what the file would hold. Its award must be
            an option.
        strikes: $/MWh to try. By default 101, from zero to the highest real-time price.
        price_impact: Whether the unit counts its own effect on prices.

    Returns:
        A row for each strike. `private_value`, `without_option`, `social_value` and `fee` are in $, `options`
        in MWh, and `incentive`, `strike` and `posted_strike` in $/MWh.

    Raises:
        InputError: The case is faulty or has no option, or the strikes are not prices.
    """
    read, grid = read_case(DecisionCase, case), _strikes(strikes)
    if not read.award or not read.award.mw or read.award.settlement != "option":
        raise InputError("case_profile: the case has no option. Give it an 'award' with mw and a strike.")
    choice, preferences = fuel_choice(read, price_impact=price_impact), read.preferences
    options, nothing = np.array([read.award.mw]), np.zeros((1, 1))
    return _profile(
        read.fuel.unit, choice, options, nothing, preferences, grid, np.array([read.award.strike])
    )


def day_profile(
    results: Results,
    design: str,
    day: date | str,
    units: str | Iterable[str],
    strikes: Iterable[float] | None = None,
    *,
    season: int = 0,
    mw: float | None = None,
    strategy: Strategy | None = None,
    rules: Mapping[str, Rule] | None = None,
    constraints: Constraints | None = None,
) -> pd.DataFrame:
    """Return what fuel is worth to units on one day of a finished run, at each strike.

    The season is simulated again up to that day, and each unit's fuel is valued as its owner sees it. The
    schedule and the other retainers stay as they were.

    Args:
        results: A finished run, or a sweep at one point.
        design: The label of one of its designs.
        day: A date that was run.
        units: One unit's name, or several.
        strikes: $/MWh to try. Each is the day's mean, and the hours keep their posted differences. By default
            101, from zero to where no option closes out.
        season: The number of the season, from 0.
        mw: MW of options that each unit's owner holds in every hour. By default those that it sold.
        strategy: The run's own, if it had one.
        rules: The run's own requirement rules, if it had any.
        constraints: The run's own side constraints, if it had any.

    Returns:
        A row for each unit and strike, with the columns of `case_profile`.

    Raises:
        InputError: An argument names nothing in the run, or the day would not be the same again.
    """
    grid, names = _strikes(strikes), [units] if isinstance(units, str) else [*units]
    asked = _season(results, design, season, gather(strategy, rules, constraints))
    dates = [str(each.date()) for each in pd.date_range(asked.start, periods=asked.days)]
    if str(day) not in dates:
        raise InputError(f"day_profile: '{day}' was not run. Give a date from {dates[0]} to {dates[-1]}.")
    known = [name for name, _ in one_by_one(asked.system.units)]
    for name in names or [""]:
        if name not in known:
            raise InputError(f"day_profile: there is no unit '{name}'. {suggest(name, known)}")
    if mw is not None and not 0 <= mw < np.inf:
        raise InputError(f"day_profile: mw is {mw}. Give 0 or more.")

    model = MarketModel(asked)
    try:
        for _ in range(dates.index(str(day)) + 1):
            model.step()
        profiles = [_of_unit(model, name, known.index(name), grid, mw) for name in names]
    finally:
        model.release()
    return pd.concat(profiles, ignore_index=True)


def _of_unit(model: MarketModel, name: str, unit: int, grid: Floats | None, mw: float | None) -> pd.DataFrame:
    """Only gas can be had by retainer. For any other unit, what is at stake is being able to run."""
    beliefs, owner = model.beliefs, model.generators[unit].portfolio
    by_retainer = beliefs.plan.fuel.buys_intraday[unit]
    choice = beliefs.choice(unit) if by_retainer else beliefs.ability(unit)
    terms, awards = beliefs.position.terms, owner.awards(beliefs, beliefs.position.awards)
    options = awards @ terms.option if mw is None else np.full(HOURS, float(mw))
    return _profile(name, choice, options, awards * ~terms.option, owner.preferences, grid, terms.strike)


def _profile(
    name: str,
    choice: FuelChoice,
    options: Floats,
    others: Floats,
    preferences: Preferences,
    grid: Floats | None,
    posted: Floats,
) -> pd.DataFrame:
    shape, sold = posted - posted.mean(), float(options.sum())
    if grid is None:
        highest = (np.maximum(choice.with_fuel.lmp, choice.without_fuel.lmp) - shape).max()
        grid = np.linspace(0.0, max(highest, 1.0), POINTS)
    value = value_by_strike(choice, options, grid[:, None] + shape, others, preferences)
    return pd.DataFrame(
        {
            "unit": name,
            "strike": grid,
            "incentive": value / sold if sold else np.nan,
            "private_value": value,
            "without_option": choice.private_value(others, preferences),
            "social_value": choice.social_value(preferences.weights),
            "fee": choice.fee,
            "options": sold,
            "posted_strike": posted.mean(),
        }
    )


def _strikes(strikes: Iterable[float] | None) -> Floats | None:
    if strikes is None:
        return None
    try:
        grid = np.array([*strikes], dtype=float)
    except (TypeError, ValueError):
        grid = np.zeros(0)
    if grid.ndim != 1 or not len(grid) or not np.isfinite(grid).all():
        raise InputError("strikes: give a list of prices in $/MWh, such as range(0, 101, 5).")
    return grid


def _season(results: Results, design: str, number: int, plugins: Plugins) -> RunSpec:
    if results.varied:
        raise InputError(f"day_profile: choose one point of the sweep, with results.at for {results.varied}.")
    if design not in results.designs:
        raise InputError(f"day_profile: there is no design '{design}'. {suggest(design, results.designs)}")
    if number not in range(seasons := results.run["resolved"]["seasons"]):
        raise InputError(f"day_profile: season {number} was not run. Give one from 0 to {seasons - 1}.")
    check_same(results.run, plugins, results.folder)
    study = run_record.restore(results.run, results.folder / run_record.RUN, None).plugged(plugins)
    if difference := contrast(results.run["resolved"], study.resolved):
        raise InputError(f"day_profile: the day would not be the same ({difference}). Run it again first.")
    return study.season(study.variants[design, int(results.points.index[0])], int(number))
