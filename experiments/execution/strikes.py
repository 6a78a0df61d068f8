"""A design with no option at several strikes, from one simulation. Nobody in it acts on the strike."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import replace

from agents.beliefs import Beliefs
from agents.equilibrium import Search
from agents.operator import ClearedDay, Strike
from market.arrays import Floats
from market.errors import ClearingError
from market.real_time.inputs import Draws
from market.settlement import option_close_out
from sim.model import MarketModel, Season, run_season
from sim.records import DayReport, SeasonResult
from sim.world import Forecast


def run_at_strikes(
    season: Season, others: Sequence[Strike], on_day: Callable[[], None]
) -> list[SeasonResult]:
    """The season's result, then what it would be at each other strike."""
    if not others:
        return [run_season(season, on_day)]
    model = _Watched(season)
    recorders = [deepcopy(model.recorder) for _ in others]
    try:
        for _ in range(season.days):
            model.step()
            for recorder, strike in zip(recorders, others, strict=True):
                recorder.add(restruck(model.last, model.belief_prices[0], strike))
            on_day()
    except ClearingError as error:
        raise ClearingError(f"{model.world.forecast(model.day).date}: {error}") from error
    finally:
        model.release()
    return [recorder.result() for recorder in (model.recorder, *recorders)]


def restruck(day: DayReport, belief_prices: Floats, rule: Strike) -> DayReport:
    """`belief_prices` are (B, T), as they stood when offers were made."""
    at, evaluation = day.cleared.position, day.evaluation
    strike = day.believed["believed_lmp"] * rule.scale + rule.adder
    believed = option_close_out(belief_prices, strike).mean(axis=0)
    close_out = option_close_out(evaluation.hourly["rt_lmp"], strike)
    return replace(
        day,
        cleared=replace(day.cleared, position=replace(at, terms=replace(at.terms, strike=strike))),
        believed={**day.believed, "believed_close_out": believed},
        evaluation=replace(
            evaluation,
            hourly=evaluation.hourly | {"close_out": close_out},
            daily=evaluation.daily | {"close_out": close_out.mean(axis=1)},
        ),
    )


class _Watched(MarketModel):
    """Keeps the day's prices in the belief draws: before offers, then after awards."""

    def step(self) -> None:
        self.belief_prices: list[Floats] = []
        super().step()

    def _arrange_fuel(self, day: ClearedDay, forecast: Forecast, draws: Draws) -> tuple[Beliefs, Search]:
        beliefs, search = super()._arrange_fuel(day, forecast, draws)
        self.belief_prices.append(beliefs.outcome.lmp)
        return beliefs, search
