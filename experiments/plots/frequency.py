"""Draw the frequency model beside the table that the presets assume."""

import numpy as np
from matplotlib.figure import Figure

from experiments.plots.style import DARK, LIGHT, OBSERVED, WINE, panels, styled
from market.design.loader import reference_dynamics, reference_frequency
from market.design.requirement_rules import Frequency
from market.frequency.dynamics import Dynamics
from market.frequency.needs import derive
from market.frequency.swing import LossEvent, nadir, trace

SHOWN_SECONDS = 12


@styled
def needs(table: Frequency | None = None, dynamics: Dynamics | None = None) -> Figure:
    """Draw the assumed table of frequency response needs beside those that the model derives.

    Args:
        table: The needs and equivalency ratios by inertia. By default the presets'.
        dynamics: The frequency model's parameters. By default the reference ones.

    Returns:
        A figure of the need in MW, the ratio and the nadir in Hz against inertia in GW·s, and of frequency in
        the seconds after the design loss.

    Caption:
        Needs and ratios by inertia, and what the table's own quantities do to frequency in the model.
    """
    table, dynamics = table or reference_frequency(), dynamics or reference_dynamics()
    loss, inertia, least = table.design_loss, np.array(table.inertia), table.minimum_pfr
    figure, (need, ratio, lowest, course) = panels(2, 2, height=3.0)

    grid = np.linspace(inertia.min(), inertia.max(), 47)
    derived = [derive(each, loss, least, dynamics) for each in grid]
    for axes, name, title, unit in (
        (need, "need", "Need, in terms of PFR", "MW"),
        (ratio, "ratio", "Equivalency ratio", "MW of PFR for each MW of FFR2"),
    ):
        axes.plot(grid, [getattr(each, name) for each in derived], color=DARK, label="model")
        axes.plot(inertia, getattr(table, name), "o", color=OBSERVED, markersize=4, label="assumed table")
        axes.set(title=title, xlabel="Inertia, GW·s", ylabel=unit, ylim=(0, None))
        axes.legend(loc="lower left", frameon=False, fontsize=9)

    load, stated = inertia * dynamics.load_per_inertia, np.array(table.need)
    fast = np.maximum(stated - least, 0.0) / table.ratio
    for event, colour, label in (
        (LossEvent(loss, inertia, load, least, ffr2=fast), LIGHT, "minimum PFR, the rest FFR2"),
        (LossEvent(loss, inertia, load, stated), WINE, "all PFR"),
    ):
        lowest.plot(inertia, nadir(event, dynamics), "o-", color=colour, markersize=4, label=label)
    lowest.set(title="Nadir with the assumed table's need", xlabel="Inertia, GW·s", ylabel="Hz")

    for case, colour in ((inertia.argmin(), LIGHT), (inertia.argmax(), DARK)):
        seconds, hz = trace(LossEvent(loss, inertia[case], load[case], least, ffr2=fast[case]), dynamics)
        course.plot(seconds, hz, color=colour, label=f"{inertia[case]:g} GW·s")
    course.set(
        title="Minimum PFR, the rest FFR2",
        xlabel=f"Seconds after losing {loss:,g} MW",
        ylabel="Hz",
        xlim=(0, SHOWN_SECONDS),
    )
    for axes in (lowest, course):
        axes.axhline(dynamics.limit_hz, color=OBSERVED, linestyle="--", linewidth=1, label="limit")
        axes.legend(loc="upper right", frameon=False, fontsize=9)
    lowest.set_ylim(top=dynamics.limit_hz + 0.2)
    return figure
