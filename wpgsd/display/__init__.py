"""Tables and figures of a trial's results, for notebooks, the book and the report.

Each function takes a Trial's DataFrames or its `protocol`. End a notebook cell with one to show it:

    from wpgsd import display
    display.bounds_table(trial.bounds(), scale="z")

A table shows as Markdown, and `str()` gives its source. A figure is a Matplotlib figure, with `savefig`;
it carries its own alternative text, as `alt`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wpgsd.display.canvas import figure
    from wpgsd.display.frame_table import table
    from wpgsd.display.graph_plot import graph
    from wpgsd.display.plots import bounds_plot, correlation_plot, power_plot, spending_plot
    from wpgsd.display.tables import bounds_table, correlation_table, events_table, weights_table

__all__ = [
    "bounds_plot",
    "bounds_table",
    "correlation_plot",
    "correlation_table",
    "events_table",
    "figure",
    "graph",
    "power_plot",
    "spending_plot",
    "table",
    "weights_table",
]


def __getattr__(name: str) -> Any:
    # The commands import this package too, and must not wait for Matplotlib.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    homes = {"table": "frame_table", "figure": "canvas", "graph": "graph_plot"}
    home = homes.get(name, "tables" if name.endswith("_table") else "plots")
    return getattr(import_module(f"{__name__}.{home}"), name)


def __dir__() -> list[str]:
    return __all__
