"""A grid of small charts on one axis of years."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from klamz.report.style import new_figure, year_axis


def year_panels(n: int, columns: int, sharey: bool = False) -> tuple[Figure, list[Axes]]:
    """Exactly `n` axes, with the years marked beneath the lowest of each column."""
    columns = min(columns, n)
    rows = -(-n // columns)
    fig, axes = new_figure(rows, columns, min(1.1 + 1.5 * rows, 8), sharex=True, sharey=sharey)
    for ax in axes[n:]:
        ax.set_visible(False)
    for ax in axes[n - columns : n]:
        year_axis(ax)
        ax.tick_params(labelbottom=True)
        ax.set_xlabel("Year")
    return fig, axes[:n]
