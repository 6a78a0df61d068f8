"""Figures as they stand in a page that needs no other file."""

import base64
import io
import warnings
from collections.abc import Callable
from typing import NamedTuple, ParamSpec

from matplotlib.figure import Figure

P = ParamSpec("P")


class Plot(NamedTuple):
    title: str
    caption: str
    source: str


def plot(title: str, draw: Callable[P, Figure], *arguments: P.args, **options: P.kwargs) -> Plot:
    """The caption is the first paragraph of the docstring of `draw`."""
    caption = " ".join((draw.__doc__ or "").partition("\n\n")[0].split())
    image = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes, and stands whole in the tables.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        draw(*arguments, **options).savefig(image, format="png", dpi=130, metadata={"Software": None})
    return Plot(title, caption, "data:image/png;base64," + base64.b64encode(image.getvalue()).decode())
