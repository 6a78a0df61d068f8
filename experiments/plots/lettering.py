"""Make a figure's words legible, whatever script a user's names are in."""

import unicodedata
from collections.abc import Callable
from functools import cache

from matplotlib import font_manager
from matplotlib.axis import Axis
from matplotlib.category import StrCategoryFormatter
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FuncFormatter

from experiments.currency import in_currency

FONT = "DejaVu Sans"
"""It comes with Matplotlib."""


def reletter(figure: Figure, currency: str) -> None:
    """Put a figure's money in a currency, and each character that its font lacks as its code, not a box."""

    def legible(text: str) -> str:
        return drawable(in_currency(text, currency))

    for text in figure.findobj(Text):
        if (new := legible(text.get_text())) != text.get_text():
            text.set_text(new)
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            _reletter_ticks(axis, legible)


def drawable(text: str) -> str:
    """Return text with the code of each character that the font cannot draw.

    >>> drawable("Łódź"), drawable("電力")
    ('Łódź', '[96FB][529B]')
    """
    if text.isascii():
        return text
    is_unseen = (unicodedata.category(each)[0] == "C" for each in text)
    return "".join(
        each if unseen or ord(each) in _characters() else f"[{ord(each):X}]"
        for each, unseen in zip(text, is_unseen, strict=True)
    )


def _reletter_ticks(axis: Axis, legible: Callable[[str], str]) -> None:
    """Ticks are written anew each time that a figure is drawn."""
    formatter, places = axis.get_major_formatter(), [*axis.get_majorticklocs()]
    if isinstance(formatter, StrCategoryFormatter | FixedFormatter | FuncFormatter):
        labels = [str(each) for each in formatter.format_ticks(places)]
        if (new := [*map(legible, labels)]) != labels:
            axis.set_ticks(places, new, parse_math=False)


@cache
def _characters() -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont(FONT)).get_charmap())
