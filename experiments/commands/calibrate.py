"""Define `reservelab calibrate`, which fits a system's season generator to histories."""

from itertools import count
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiments.formatting import aligned
from market.base.errors import InputError
from market.base.schema import validate

WEATHER, PLOT = "weather.toml", "calibration.png"


def command(
    system: Annotated[
        str,
        Argument(
            metavar="SYSTEM", help="A built-in system, or a folder. What is not fitted is kept from it."
        ),
    ],
    history: Annotated[
        list[str], Option(metavar="FILE", help="Real series, as FILE or SERIES=FILE. May be repeated.")
    ],
    months: Annotated[
        str | None,
        Option(
            metavar="M,M,...", help="The months whose anomalies, prices and errors count. By default all."
        ),
    ] = None,
    mean_load: Annotated[float | None, Option(metavar="MW", help="Scale load to this mean.")] = None,
    peak_load: Annotated[
        float | None, Option(metavar="MW", help="Scale load to this median yearly peak.")
    ] = None,
    wind_factor: Annotated[
        float | None, Option(metavar="SHARE", help="Scale wind to this capacity factor.")
    ] = None,
    solar_factor: Annotated[
        float | None, Option(metavar="SHARE", help="Scale solar to this capacity factor.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="By default a new folder in results/.")] = None,
) -> None:
    """Fit a system's season generator to histories, and plot generated against real."""
    chosen, folder = _months(months), _free_folder(out)

    from experiments.plots.calibration import generated_against_real
    from sim.calibration.comparison import compare, statistics
    from sim.calibration.fit import at_home, fit_weather
    from sim.calibration.records import read_records
    from sim.calibration.targets import CalibrationTargets, scale
    from sim.calibration.weather_file import to_toml
    from sim.system.loader import read_system

    levels = {"mean_load": mean_load, "peak_load": peak_load}
    targets = validate(
        CalibrationTargets, levels | {"wind_factor": wind_factor, "solar_factor": solar_factor}, "calibrate"
    )
    base = read_system(system)
    records, notes = read_records(history, base.timezone)
    weather, moved = at_home(base)
    fit, notes = fit_weather(weather, records, chosen), notes + moved
    comparisons, final = compare(fit, records), scale(fit, targets)
    text = to_toml(final.weather, final.sources)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / WEATHER).open("x", encoding="utf-8") as file:
            file.write(text)
        if comparisons:
            with (folder / PLOT).open("xb") as picture:
                generated_against_real(comparisons).savefig(picture, format="png", dpi=130)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Give another --out.") from None

    print(*(f"Note: {note}" for note in notes), sep="\n", end="\n\n" if notes else "")
    for source in dict.fromkeys(final.sources.values()):
        print(f"{', '.join(name for name, each in final.sources.items() if each == source)}: {source}")
    if comparisons:
        rows = [["Series", "Statistic", "Real", "Generated: median", "5% to 95%"]]
        for series, name, *numbers in statistics(comparisons, chosen):
            real, low, median, high = (f"{x:,.0f}" if abs(x) >= 100 else f"{x:.3g}" for x in numbers)
            rows.append([series, name, real, median, f"{low} to {high}"])
        print(f"\n{aligned(rows, 2)}")
        print(f"\nPlot, before any scaling: {folder / PLOT}")
    print(f"Coefficients: {folder / WEATHER}")
    print(f'To use them, put the file beside a system.toml and list "{WEATHER}" last in its `extends`.')


def _months(text: str | None) -> list[int]:
    words = [word.strip() for word in (text or "").split(",")]
    if text is not None and not all(word.isdecimal() and 1 <= int(word) <= 12 for word in words):
        raise InputError(f"--months {text}: give numbers from 1 to 12, such as 12,1,2.")
    return list(range(1, 13) if text is None else dict.fromkeys(map(int, words)))


def _free_folder(out: Path | None) -> Path:
    if out is None:
        return next(each for n in count(1) if not (each := Path("results", f"calibration-{n}")).exists())
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: is a file. Give --out a folder.")
    for name in (WEATHER, PLOT):
        if (out / name).exists():
            raise InputError(f"{out / name}: already exists. Move it, or give another --out.")
    return out
