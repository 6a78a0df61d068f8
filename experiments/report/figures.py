"""Embed figures in a page that needs no other file."""

import base64
import io
from collections.abc import Callable
from typing import NamedTuple, ParamSpec

from matplotlib.figure import Figure

P = ParamSpec("P")
DPI = 130


class Plot(NamedTuple):
    """A figure as a page shows it. `source` is a PNG image in a data URL."""

    title: str
    caption: str
    source: str


def plot(title: str, draw: Callable[P, Figure], *arguments: P.args, **options: P.kwargs) -> Plot:
    """Call `draw` with the other arguments, and return its figure ready for a page.

    The caption is the text after "Caption:", which is the last section in the docstring of `draw`.
    """
    caption = " ".join((draw.__doc__ or "").partition("Caption:")[2].split())
    image = io.BytesIO()
    figure = draw(*arguments, **options)
    # Left to itself, savefig draws the whole figure once more only to lay it out.
    if layout := figure.get_layout_engine():
        figure.set_dpi(DPI)
        layout.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(image, format="png", dpi=DPI, metadata={"Software": None})
    return Plot(title, caption, "data:image/png;base64," + base64.b64encode(image.getvalue()).decode())
