"""Small pglib-uc documents for tests."""


def thermal(
    points,
    *,
    starts=((1, 0),),
    on=None,
    hours=9,
    up=1,
    down=1,
    ramp_up=1000,
    ramp_down=1000,
    first=1000,
    last=1000,
    must_run=0,
):
    """`on` is its MW before the first hour, or None if it is off, and `hours` how long it has been so."""
    return {
        "must_run": must_run,
        "power_output_minimum": points[0][0],
        "power_output_maximum": points[-1][0],
        "ramp_up_limit": ramp_up,
        "ramp_down_limit": ramp_down,
        "ramp_startup_limit": first,
        "ramp_shutdown_limit": last,
        "time_up_minimum": up,
        "time_down_minimum": down,
        "power_output_t0": on or 0,
        "unit_on_t0": int(on is not None),
        "time_up_t0": 0 if on is None else hours,
        "time_down_t0": hours if on is None else 0,
        "startup": [{"lag": lag, "cost": cost} for lag, cost in starts],
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points],
    }


def document(demand, reserves=None, renewable=None, **units):
    return {
        "time_periods": len(demand),
        "demand": demand,
        "reserves": reserves or [0] * len(demand),
        "thermal_generators": units,
        "renewable_generators": renewable or {},
    }
