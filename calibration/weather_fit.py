"""Estimators for each part of the season generator. They know no region. NaN marks what to leave out."""

import datetime
from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import norm, rankdata

from market.arrays import HOURS, Bools, Floats
from sim.weather.climate import Solar, Temperature, Wind
from sim.weather.load import Calendar, Load
from sim.weather.noise import OUTER_SCORE, Anomaly, ForecastError, Swing
from sim.weather.prices import Gas, Price
from sim.weather.shapes import YEAR, Dates, Lag, annual, day_numbers, degrees_past, harmonics


def fit_annual(values: Floats, dates: Dates, terms: int) -> tuple[float, ...]:
    return tuple(np.linalg.lstsq(harmonics(day_numbers(dates), terms).T, values)[0])


def standardise(anomaly: Floats, dates: Dates, terms: int) -> tuple[tuple[float, ...], Floats]:
    """The standard deviation through the year, and the (days, 24) anomaly in units of it."""
    day = day_numbers(dates)
    variance = annual(fit_annual(np.nanmean(anomaly**2, axis=1), dates, terms), day)
    sd = fit_annual(np.sqrt(variance[:, 0]), dates, terms)
    return sd, anomaly / annual(sd, day)


def normal_scores(values: Floats) -> Floats:
    ranks = rankdata(values, nan_policy="omit").reshape(values.shape)
    return np.asarray(norm.ppf((ranks - 0.5) / np.isfinite(values).sum()), dtype=np.float64)


def quantiles(values: Floats, count: int) -> tuple[float, ...]:
    return tuple(np.nanquantile(values, norm.cdf(np.linspace(-OUTER_SCORE, OUTER_SCORE, count))))


def fit_swings(anomaly: Floats, guesses: Sequence[tuple[float, float]], days: int) -> tuple[Swing, ...]:
    """Match the autocovariance up to `days`, from guesses at each swing's hours and smoothing."""
    step = 1 if anomaly.ndim == 2 else HOURS
    series, lags = anomaly.ravel(), days * HOURS // step
    products = [series[lag:] * series[: len(series) - lag] for lag in range(lags)]
    seen = np.array([np.isfinite(product).any() for product in products])
    real = np.array([np.nanmean(product) for product, any_ in zip(products, seen, strict=True) if any_])
    # Each doubling of the lag counts about equally, or the many long lags would drown the short ones.
    weight = 1 / np.sqrt(1 + np.flatnonzero(seen))

    def swings(x: Floats) -> tuple[Swing, ...]:
        return tuple(
            Swing(sd=sd * np.sqrt(real[0]), hours=hours * guess[0], smoothing=smoothing * guess[1])
            for (sd, hours, smoothing), guess in zip(np.exp(x).reshape(-1, 3), guesses, strict=True)
        )

    def misfit(x: Floats) -> Floats:
        model = Anomaly(swings=swings(x)).covariance(lags, step)[seen]
        return np.asarray(weight * (model - real) / real[0], dtype=np.float64)

    return swings(least_squares(misfit, np.tile([-0.5, 0, 0], len(guesses)), bounds=(-3, 2.5)).x)


def fit_temperature(temperature: Floats, dates: Dates, season: Bools) -> Temperature:
    """The time scales and the tails of the anomaly are those of the days in `season`."""
    day = day_numbers(dates)
    daily = temperature.mean(axis=1)
    within = temperature - daily[:, None]
    shape = within.mean(axis=0) / np.ptp(within.mean(axis=0))
    mean = fit_annual(daily, dates, 5)
    daily_range = fit_annual(within @ shape / (shape @ shape), dates, 3)
    sd, anomaly = standardise(temperature - annual(mean, day) - annual(daily_range, day) * shape, dates, 5)
    in_season = np.where(season[:, None], anomaly, np.nan)
    passing, slow = fit_swings(normal_scores(in_season), [(20, 4), (400, 0)], days=45)
    # Days that are 4 to 14 apart have little in common but the slow swing, so they show when it is strong.
    score, apart = anomaly.mean(axis=1), np.arange(4, 15)
    products = score * np.mean([np.roll(score, lag) for lag in (*apart, *-apart)], axis=0)
    profile = fit_annual(products, dates, 3)
    slow_share = tuple(slow.sd**2 / annual(profile, day)[season].mean() * np.array(profile))
    return Temperature(
        mean=mean,
        daily_shape=tuple(shape),
        daily_range=daily_range,
        sd=sd,
        anomaly=Anomaly(swings=(passing.model_copy(update={"sd": 1.0}),), quantiles=quantiles(in_season, 13)),
        slow_hours=slow.hours,
        slow_share=slow_share,
    )


def fit_load(
    load: Floats, temperature: Floats, dates: Dates, calendar: Calendar, level_on: datetime.date
) -> Load:
    """A regression for each clock hour. A linear trend is fitted too, and held at its value on `level_on`."""
    hour = calendar.clock_hours(dates) % HOURS
    years = np.array([(date - level_on).days / YEAR for date in dates])
    by_day = np.vstack([harmonics(day_numbers(dates), 7)[1:], years]).T
    fixed = np.dstack([np.eye(3)[calendar.kinds(dates)], np.repeat(by_day[:, None], HOURS, axis=1)])

    def regress(x: Floats) -> tuple[Floats, Floats]:
        below, above, heating_rounding, cooling_rounding, share, hours = x
        felt = Lag(share=share, hours=hours).felt(temperature)
        cold, heat = (
            degrees_past(below - felt, heating_rounding),
            degrees_past(felt - above, cooling_rounding),
        )
        terms = np.dstack([cold, heat, fixed])
        table = np.array([np.linalg.lstsq(terms[hour == h], load[hour == h])[0] for h in range(HOURS)])
        return table, (terms * table[hour]).sum(axis=2)

    def misfit(x: Floats) -> Floats:
        return np.ravel(regress(x)[1] - load)

    bounds = ([30, 50, 1, 1, 0, 1], [70, 90, 15, 15, 1, 200])
    x = least_squares(misfit, [55, 68, 5, 5, 0.5, 20], bounds=bounds).x
    table, expected = regress(x)
    heating, cooling, workday, saturday, sunday, *seasonal, _trend = map(tuple, table.T)
    sd, residual = standardise(load - expected, dates, 5)
    shape = residual.std(axis=0) / residual.std()
    return Load(
        workday=workday,
        saturday=saturday,
        sunday=sunday,
        seasonal=tuple(seasonal),
        heating=heating,
        cooling=cooling,
        heating_below=x[0],
        cooling_above=x[1],
        heating_rounding=x[2],
        cooling_rounding=x[3],
        lag=Lag(share=x[4], hours=x[5]),
        calendar=calendar,
        residual=Anomaly(swings=fit_swings(residual / shape, [(5, 1), (100, 0)], days=20)),
        residual_sd=sd,
        residual_shape=tuple(shape),
    )


def fit_wind(share: Floats, dates: Dates) -> Wind:
    score = normal_scores(share)
    mean, shape = fit_annual(score.mean(axis=1), dates, 3), score.mean(axis=0)
    sd, anomaly = standardise(score - annual(mean, day_numbers(dates)) - shape, dates, 1)
    swings = fit_swings(anomaly, [(15, 1)], days=5)
    return Wind(
        mean=mean,
        daily_shape=tuple(shape),
        sd=sd,
        anomaly=Anomaly(swings=swings, quantiles=quantiles(share, 13)),
    )


def fit_solar(share: Floats, dates: Dates, latitude: float) -> Solar:
    def sunshine(x: Floats) -> Floats:
        return Solar(latitude=latitude, noon=x[0], exponent=x[1], anomaly=Anomaly()).sunshine(dates)

    def misfit(x: Floats) -> Floats:
        shape = sunshine(x)
        return np.ravel(shape * (share.sum(axis=1) / shape.sum(axis=1))[:, None] - share)

    x = least_squares(misfit, [12, 1], bounds=([10, 0.1], [14, 3])).x
    # Near dawn and dusk the ratio is mostly the error of the shape.
    clearness = share / np.where(sunshine(x) > 0.5, sunshine(x), np.nan)
    score = normal_scores(clearness)
    mean = fit_annual(np.nanmean(score, axis=1), dates, 3)
    sd, anomaly = standardise(score - annual(mean, day_numbers(dates)), dates, 1)
    return Solar(
        latitude=latitude,
        noon=x[0],
        exponent=x[1],
        mean=mean,
        sd=sd,
        anomaly=Anomaly(swings=fit_swings(anomaly, [(15, 1)], days=3), quantiles=quantiles(clearness, 13)),
    )


def fit_price(seasons: Sequence[Floats]) -> Price:
    """The level is the last season's. Moves are those within a season, not those between years."""
    moves = [np.log(prices) - np.log(prices).mean() for prices in seasons]
    gap = np.full(len(moves[0]), np.nan)
    swings = fit_swings(np.concatenate([part for each in moves for part in (each, gap)]), [(200, 0)], days=10)
    return Price(median=np.exp(np.log(seasons[-1]).mean()), anomaly=Anomaly(swings=swings))


def fit_gas(
    gas: Floats, hub_gas: Floats, temperature: Floats, season: Bools, hub: Price, ceiling: float
) -> Gas:
    """The noise is that of the days in `season`."""

    def model(x: Floats, noise: Anomaly) -> Gas:
        return Gas(
            hub=hub,
            mild_ratio=x[0],
            cold_below=x[1],
            cold_slope=x[2],
            rounding=x[3],
            lag=Lag(share=x[4], hours=x[5]),
            noise=noise,
            ceiling=ceiling,
        )

    def residual(x: Floats) -> Floats:
        return np.log(gas / model(x, Anomaly()).typical(hub_gas, temperature))

    def misfit(x: Floats) -> Floats:
        return residual(x)[np.isfinite(gas)]

    bounds = ([0.1, -20, 0, 1, 0, 1], [2, 60, 5, 20, 1, 500])
    x = least_squares(misfit, [1, 30, 0.5, 5, 0.5, 48], bounds=bounds).x
    noise = np.where(season, residual(x), np.nan)
    swings = fit_swings(normal_scores(noise), [(48, 0), (700, 0)], days=45)
    return model(x, Anomaly(swings=swings, quantiles=quantiles(noise, 7)))


def fit_error(error: Floats) -> ForecastError:
    """The bias is left out, because a forecaster would learn it."""
    centred = error - np.nanmean(error)
    variance = np.nanmean(centred**2)
    neighbours = np.nanmean(centred.ravel()[1:] * centred.ravel()[:-1])
    return ForecastError(sd=np.sqrt(variance), autocorrelation=neighbours / variance)
