"""The bounds that a reader looks for first, and whether they are consonant."""

import pandas as pd

from wpgsd.display.markdown import Markdown, heading, paragraph
from wpgsd.display.plots import bounds_plot
from wpgsd.display.report.results import MOST_ROWS, Results, Section
from wpgsd.display.tables import by_analysis
from wpgsd.display.wording import (
    METHODS,
    apart,
    counted,
    decimals,
    intersection_name,
    significant,
)

_WORST_BREACHES = 20
_SCALES = {"p": "p", "z": "Z", "hr": "HR"}


def key_bounds(results: Results) -> Section:
    """The least bounds with their hazard ratios, the plot, and consonance."""
    several = len(results.protocol.names) > 1
    yield heading("Least bounds" if several else "Bounds")
    yield paragraph(
        "A hypothesis’s least bound is its strictest over all the intersections that hold it. Crossing it"
        " rejects the hypothesis whatever the others show; once others are rejected, less may be enough."
        * several,
        "HR is the hazard ratio at the bound: the estimate that would just reach it, by Schoenfeld’s"
        " approximation for a time-to-event endpoint. It is a guide, and no part of the test."
        * results.hazard_ratios,
        "A bound of p = 0 and Z = ∞ has no α, and cannot be crossed."
        * bool((results.least_bounds["p_wpgsd"] == 0).any()),
    )
    scales = ["p", "z", "hr"][: 2 + results.hazard_ratios]
    which = "Each hypothesis’s least bound" if several else "The bounds"
    yield both_methods(results.least_bounds, scales, f"{which}, by analysis.")
    yield bounds_plot(results.bounds).described("Z bounds by analysis." + plot_range(results))
    if several:
        yield from _consonance(results)


def plot_range(results: Results) -> str:
    """What a caption must say of the range that a plot of the bounds shows."""
    if results.intersections == 1:
        return ""
    if (results.least_bounds["p_wpgsd"] == 0).any():
        return " The range leaves out intersections that give the hypothesis no α, and so no finite bound."
    return " The WPGSD bound of every intersection lies in the range shown."


def both_methods(bounds: pd.DataFrame, scales: list[str], caption: str) -> Markdown:
    """A row for each hypothesis at each analysis, with the two methods side by side on each scale."""
    columns = {
        f"{_SCALES[scale]} {name}": bounds[f"{scale}_{method}"].map(significant if scale == "p" else decimals)
        for scale in scales
        for method, name in METHODS.items()
    }
    return by_analysis(bounds, {"Hypothesis": bounds["hypothesis"], **columns}, caption)


def _consonance(results: Results) -> Section:
    protocol, breaches = results.protocol, results.consonance
    yield heading("Consonance")
    if breaches.empty:
        yield paragraph(
            "No hypothesis’s bound becomes stricter, beyond the integration error, when another leaves an",
            "intersection. So the closed test can be followed on the graph: reject a hypothesis that crosses",
            "its bound among those still standing, pass on its weight, and repeat.",
            "A crossing at an earlier analysis counts too."
            * (protocol.look_back and len(protocol.analyses) > 1),
            lead="The WPGSD bounds are consonant.",
        )
        return
    long = len(breaches) > MOST_ROWS
    yield paragraph(
        f"In {counted(len(breaches), 'case')}, a hypothesis’s bound becomes stricter when another leaves the",
        "intersection. An intersection may then be rejected though none of its members is. The error rate is",
        "still controlled, but only by the whole closed test: do not test step by step on the graph.",
        f"As there are more than {MOST_ROWS} cases, the table has the {_WORST_BREACHES} greatest falls."
        * long,
        results.save("consonance", breaches) if long else "",
        lead="The WPGSD bounds are not consonant.",
    )
    if long:
        falls = breaches["p_subset"] / breaches["p_wpgsd"]
        breaches = breaches.loc[falls.nsmallest(_WORST_BREACHES).index].sort_index()
    levels = [apart(*pair) for pair in zip(breaches["p_wpgsd"], breaches["p_subset"], strict=True)]
    columns = {
        "Hypothesis": breaches["hypothesis"],
        "Intersection": breaches["intersection"].map(intersection_name),
        "Leaving": [
            (set(whole.split("&")) - set(subset.split("&"))).pop()
            for whole, subset in zip(breaches["intersection"], breaches["subset"], strict=True)
        ],
        "Bound": [before for before, _ in levels],
        "Bound once it has left": [after for _, after in levels],
    }
    yield by_analysis(breaches, columns, "The nominal p-value bounds that break consonance.")
