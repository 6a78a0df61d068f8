"""Estimators for each part of the season generator. They know no region. NaN marks what to leave out."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import norm, rankdata

from market.base.arrays import HOURS, Bools, Floats
from sim.weather.climate import Solar, Temperature, Wind
from sim.weather.noise import OUTER_SCORE, Anomaly, ForecastError, Swing
from sim.weather.prices import Gas, Price
from sim.weather.shapes import Dates, Lag, annual, day_numbers, harmonics

FEWEST_PAIRS = 10


def day_means(values: Floats) -> Floats:
    """Return each day's mean over the hours that have a value, shape (days,)."""
    count = np.isfinite(values).sum(axis=1)
    return np.asarray(np.nansum(values, axis=1) / np.where(count > 0, count, np.nan), dtype=np.float64)


def bridged(temperature: Floats) -> Floats:
    """Return temperatures with straight lines across their gaps, which would spoil a running mean."""
    hours, known = np.arange(temperature.size), np.isfinite(temperature).ravel()
    return np.interp(hours, hours[known], temperature.ravel()[known]).reshape(temperature.shape)


def regress(terms: Floats, values: Floats) -> Floats:
    """Return the least-squares coefficients of (N,) values on (N, K) terms."""
    known = np.isfinite(values)
    return np.asarray(np.linalg.lstsq(terms[known], values[known])[0], dtype=np.float64)


def fit_annual(values: Floats, dates: Dates, terms: int) -> tuple[float, ...]:
    """Fit a Fourier series over the year, with this many terms, to daily values."""
    return tuple(regress(harmonics(day_numbers(dates), terms).T, values))


def standardise(anomaly: Floats, dates: Dates, terms: int) -> tuple[tuple[float, ...], Floats]:
    """Return the Fourier series of an anomaly's standard deviation, and the anomaly in units of it."""
    day, squares = day_numbers(dates), day_means(anomaly**2)
    variance = annual(fit_annual(squares, dates, terms), day)[:, 0]
    # A Fourier series can dip below zero in a quiet season.
    sd = fit_annual(np.sqrt(np.maximum(variance, np.nanmean(squares) / 25)), dates, terms)
    return sd, anomaly / annual(sd, day)


def daily_cycle(values: Floats, dates: Dates) -> tuple[Floats, tuple[float, ...]]:
    """Return each hour's mean departure from its day, and the multiple of that shape through the year."""
    within = values - values.mean(axis=1, keepdims=True)
    shape = np.nanmean(within, axis=0)
    return shape, fit_annual(within @ shape / (shape @ shape + 1e-12), dates, 3)


def normal_scores(values: Floats) -> Floats:
    """Return the standard normal quantile of each value's rank."""
    ranks = rankdata(values, nan_policy="omit").reshape(values.shape)
    return np.asarray(norm.ppf((ranks - 0.5) / np.isfinite(values).sum()), dtype=np.float64)


def quantiles(values: Floats, count: int) -> tuple[float, ...]:
    """Return the values' quantiles at `count` evenly spaced normal scores from −3 to 3."""
    return tuple(np.nanquantile(values, norm.cdf(np.linspace(-OUTER_SCORE, OUTER_SCORE, count))))


def fit_swings(anomaly: Floats, guesses: Sequence[tuple[float, float]], days: int) -> tuple[Swing, ...]:
    """Fit swings to an anomaly's autocovariance up to `days`, from guesses at their hours and smoothing."""
    step = 1 if anomaly.ndim == 2 else HOURS
    series, lags = anomaly.ravel(), days * HOURS // step
    products = [series[lag:] * series[: len(series) - lag] for lag in range(lags)]
    seen = np.array([np.isfinite(product).any() for product in products])
    real = np.array([np.nanmean(product) for product, any_ in zip(products, seen, strict=True) if any_])
    if real[0] < 1e-12:
        return ()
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
    """Fit the model of temperature to (days, 24) °F.

    The time scales and the tails of the anomaly are those of the days in `season`.
    """
    day = day_numbers(dates)
    cycle, strength = daily_cycle(temperature, dates)
    shape, daily_range = cycle / (np.ptp(cycle) or 1), tuple(np.ptp(cycle) * np.array(strength))
    mean = fit_annual(temperature.mean(axis=1), dates, 5)
    sd, anomaly = standardise(temperature - annual(mean, day) - annual(daily_range, day) * shape, dates, 5)
    in_season = np.where(season[:, None], anomaly, np.nan)
    passing, slow = fit_swings(normal_scores(in_season), [(20, 4), (400, 0)], days=45)
    # Days that are 4 to 14 apart have little in common but the slow swing, so they show when it is strong.
    score, apart = anomaly.mean(axis=1), np.arange(4, 15)
    products = score * np.mean([np.roll(score, lag) for lag in (*apart, *-apart)], axis=0)
    profile = fit_annual(products, dates, 3)
    typical = annual(profile, day)[season].mean()
    slow_share = tuple(slow.sd**2 / typical * np.array(profile)) if typical > 0 else (0.0,)
    return Temperature(
        mean=mean,
        daily_shape=tuple(shape),
        daily_range=daily_range,
        sd=sd,
        anomaly=Anomaly(swings=(passing.model_copy(update={"sd": 1.0}),), quantiles=quantiles(in_season, 13)),
        slow_hours=slow.hours,
        slow_share=slow_share,
    )


def fit_wind(share: Floats, dates: Dates) -> Wind:
    """Fit the model of wind to (days, 24) output as a share of capacity."""
    score, day = normal_scores(share), day_numbers(dates)
    mean, (shape, strength) = fit_annual(score.mean(axis=1), dates, 5), daily_cycle(score, dates)
    sd, anomaly = standardise(score - annual(mean, day) - annual(strength, day) * shape, dates, 3)
    return Wind(
        mean=mean,
        daily_shape=tuple(shape),
        daily_strength=strength,
        sd=sd,
        anomaly=Anomaly(swings=fit_swings(anomaly, [(15, 1)], days=5), quantiles=quantiles(share, 13)),
    )


def fit_solar(share: Floats, dates: Dates, latitude: float) -> Solar:
    """Fit the model of solar output at a latitude to (days, 24) shares of capacity."""

    def sunshine(x: Floats) -> Floats:
        return Solar(latitude=latitude, noon=x[0], exponent=x[1], anomaly=Anomaly()).sunshine(dates)

    def misfit(x: Floats) -> Floats:
        shape = sunshine(x)
        error: Floats = shape * (share.sum(axis=1) / shape.sum(axis=1))[:, None] - share
        return error[np.isfinite(share).all(axis=1)].ravel()

    x = least_squares(misfit, [12, 1], bounds=([10, 0.1], [14, 3])).x
    # Near dawn and dusk the ratio is mostly the error of the shape.
    clearness = share / np.where(sunshine(x) > 0.5, sunshine(x), np.nan)
    score = normal_scores(clearness)
    mean = fit_annual(day_means(score), dates, 3)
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
    """Fit a fuel price's median and swings to several seasons of daily prices.

    The level is the last season's. Moves are those within a season, not those between years.
    """
    moves = [np.log(prices) - np.nanmean(np.log(prices)) for prices in seasons]
    gap = np.full(len(moves[0]), np.nan)
    swings = fit_swings(np.concatenate([part for each in moves for part in (each, gap)]), [(200, 0)], days=10)
    return Price(median=np.exp(np.nanmean(np.log(seasons[-1]))), anomaly=Anomaly(swings=swings))


def fit_gas(gas: Floats, hub: Floats, oil: Floats, temperature: Floats, season: Bools, old: Gas) -> Gas:
    """Fit the local gas price to the hub's price, the oil price and temperature.

    The noise is that of the days in `season`. The hub's own model and the ceiling are kept from `old`.
    """

    def model(x: Floats) -> Gas:
        fitted = dict(zip(("mild_ratio", "cold_below", "cold_slope", "rounding"), x.tolist(), strict=False))
        return old.model_copy(update={**fitted, "lag": Lag(share=x[4], hours=x[5])})

    def residual(x: Floats) -> Floats:
        return np.log(gas / model(x).typical(hub, oil, temperature))

    def misfit(x: Floats) -> Floats:
        return residual(x)[np.isfinite(gas)]

    guess, bounds = [1, 30, 0.05, 5, 0.5, 48], ([0.1, -20, 0, 1, 0, 1], [2, 60, 0.5, 20, 1, 500])
    x = least_squares(misfit, guess, bounds=bounds, x_scale=guess).x
    noise = np.where(season, residual(x), np.nan)
    swings = fit_swings(normal_scores(noise), [(48, 0), (700, 0)], days=45)
    anomaly = Anomaly(swings=swings, quantiles=quantiles(noise, 7))
    return model(x).model_copy(update={"noise": anomaly, "spot_sd": surprise(noise, old.spot_sd)})


def surprise(noise: Floats, otherwise: float) -> float:
    """Return the standard deviation of what one day's noise does not foretell of the next day's.

    An index is set a day before delivery, so the price on the day is taken to have moved by that much. With
    too few pairs of days, the result is `otherwise`.
    """
    pairs = np.c_[noise[:-1], noise[1:]]
    today, tomorrow = pairs[np.isfinite(pairs).all(axis=1)].T
    if len(today) < FEWEST_PAIRS:
        return otherwise
    terms = np.c_[np.ones(len(today)), today]
    return float(np.std(tomorrow - terms @ regress(terms, tomorrow)))


def fit_error(error: Floats) -> ForecastError:
    """Fit a forecast error's size and autocorrelation. Bias is left out, as a forecaster would learn it."""
    centred = error - np.nanmean(error)
    variance = np.nanmean(centred**2)
    neighbours = np.nanmean(centred.ravel()[1:] * centred.ravel()[:-1])
    return ForecastError(sd=np.sqrt(variance), autocorrelation=neighbours / variance)
