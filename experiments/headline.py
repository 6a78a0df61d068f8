"""The short table with which a comparison ends and its report begins."""

from experiments.amounts import TITLES, number, scale
from experiments.results import Results


def rows(results: Results) -> list[list[str]]:
    """A header, then a row for each metric: its title, its unit, and each design's mean."""
    means, units = results.means(), results.summary.groupby("metric").unit.first()
    table = [["", "", *results.designs]]
    for metric, title in TITLES.items():
        values = means.loc[metric].to_numpy()
        divisor, unit = scale(values, units[metric])
        values = values / divisor
        digits = 4 if unit.startswith("$") else 3
        table.append([title, unit, *(number(value, abs(values).max(), digits) for value in values)])
    return table


def as_text(results: Results) -> str:
    table = rows(results)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if column < 2 else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in table
    )
