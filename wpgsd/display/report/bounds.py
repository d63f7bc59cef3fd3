"""The bounds: those that a reader looks for first, consonance, and the full tables."""

import pandas as pd

from wpgsd.display import frames
from wpgsd.display.markdown import Markdown, grid, heading, paragraph
from wpgsd.display.plots import bounds_plot
from wpgsd.display.report.results import MOST_ROWS, Results, Section
from wpgsd.display.tables import analysis_name, bounds_table, by_analysis, weights_table
from wpgsd.display.wording import (
    METHODS,
    apart,
    counted,
    decimals,
    intersection_name,
    share,
    significant,
    span,
)

_MOST_HAZARD_RATIOS = 15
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
    yield _both_methods(results.least_bounds, scales, f"{which}, by analysis.")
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


def every_intersection(results: Results) -> Section:
    """The weights and bounds in full, or a summary of them with the rest in a file."""
    if results.intersections == 1:
        return
    yield heading("Weights and bounds of every intersection")
    if results.intersections > MOST_ROWS:
        yield from _abridged(results)
        return
    yield paragraph(
        "ξ is the sum of an intersection’s WPGSD levels over the sum of its Bonferroni levels. A dash marks",
        "a hypothesis that is not in the intersection, or is not tested at that analysis.",
    )
    yield weights_table(
        frames.weights(results.protocol), "The weight of each hypothesis in each intersection."
    )
    bounds = results.bounds
    captions = {"p": "Nominal p-value bounds", "z": "Z bounds"}
    if results.hazard_ratios and results.intersections <= _MOST_HAZARD_RATIOS:
        captions["hr"] = "The hazard ratio at the bound"
    for scale, caption in captions.items():
        for _, look in bounds.groupby("analysis"):
            yield bounds_table(look, scale, caption=f"{caption} at {analysis_name(look)}.")
    if results.hazard_ratios and "hr" not in captions:
        yield _alone(results)


def _both_methods(bounds: pd.DataFrame, scales: list[str], caption: str) -> Markdown:
    """A row for each hypothesis at each analysis, with the two methods side by side on each scale."""
    columns = {
        f"{_SCALES[scale]} {name}": bounds[f"{scale}_{method}"].map(significant if scale == "p" else decimals)
        for scale in scales
        for method, name in METHODS.items()
    }
    return by_analysis(bounds, {"Hypothesis": bounds["hypothesis"], **columns}, caption)


def _alone(results: Results) -> Markdown:
    alone = results.bounds[results.bounds["intersection"] == results.bounds["hypothesis"]]
    columns = {
        "Hypothesis": alone["hypothesis"],
        "Weight": alone["weight"].map(share),
        "p": alone["p_wpgsd"].map(significant),
        "Z": alone["z_wpgsd"].map(decimals),
        **({"HR": alone["hr_wpgsd"].map(decimals)} if results.hazard_ratios else {}),
    }
    return by_analysis(alone, columns, "Each hypothesis’s bound by itself, once all others are rejected.")


def _consonance(results: Results) -> Section:
    breaches = results.consonance
    yield heading("Consonance")
    if breaches.empty:
        yield paragraph(
            "No hypothesis’s bound becomes stricter, beyond the integration error, when another leaves an",
            "intersection. So the closed test can be followed on the graph: reject a hypothesis that crosses",
            "its bound among those still standing, pass on its weight, and repeat.",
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
        "Its subset": breaches["subset"].map(intersection_name),
        "Bound": [before for before, _ in levels],
        "Bound in subset": [after for _, after in levels],
    }
    yield by_analysis(breaches, columns, "The nominal p-value bounds that break consonance.")


def _abridged(results: Results) -> Section:
    bounds, complete = results.bounds, results.complete
    yield paragraph(
        f"There are {results.intersections:,} intersections. Past {MOST_ROWS}, this report summarises their",
        "weights and their bounds on the p, Z and hazard ratio scales.",
        results.save("bounds", bounds),
        "ξ is the sum of an intersection’s WPGSD levels over the sum of its Bonferroni levels.",
    )
    yield _both_methods(complete, ["p", "z"], "The bounds in the intersection of all hypotheses.")
    yield _alone(results)

    each = bounds.drop_duplicates(["analysis", "intersection"])
    each = each.assign(members=each["intersection"].str.count("&") + 1)
    looks = {number: analysis_name(look) for number, look in each.groupby("analysis")}
    rows = [
        [str(members), *(span(alike["xi"][alike["analysis"] == number], decimals) for number in looks)]
        for members, alike in each.groupby("members")
    ]
    yield grid(["Members", *looks.values()], rows, "The range of ξ, by the size of the intersection.")
