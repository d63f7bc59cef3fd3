"""The evidence behind the decisions of a running trial, and what its next analysis will need."""

from collections.abc import Iterator

import pandas as pd

from wpgsd.display import frames
from wpgsd.display.graph_plot import graph
from wpgsd.display.markdown import Markdown, grid, heading, paragraph
from wpgsd.display.plots import bounds_plot
from wpgsd.display.report.results import MOST_ROWS, Results, Section, holding
from wpgsd.display.tables import bounds_table, by_analysis
from wpgsd.display.wording import (
    agreeing,
    apart,
    brief,
    decimals,
    intersection_name,
    listed,
    significant,
)
from wpgsd.protocol.checked import Protocol

_SOURCES = {
    "p": "given in the protocol",
    "z": "computed from Z statistics given in the protocol",
    "logrank": "computed from patient data by the logrank test",
    "stratified logrank": "computed from patient data by the stratified logrank test",
}
_MOST_OPEN = 15


def monitoring(results: Results) -> Section:
    """The sections that follow the decisions. Empty for a trial with nothing observed."""
    protocol, test, sequential = results.protocol, results.test, results.sequential_p
    if test is not None and sequential is not None:
        latest = test[test["analysis"] == protocol.completed]
        standing = list(latest["hypothesis"][~latest["rejected"]])
        now = sequential[sequential["analysis"] == protocol.completed]
        yield from _statistics(results, test)
        if len(protocol.names) > 1:
            yield from _graphs(protocol, test)
            if standing:
                yield from _held_back(results, sequential, latest[~latest["rejected"]])
        yield from _events(protocol)
        if standing and protocol.completed < len(protocol.analyses):
            # Without looking back, an intersection is closed only by the rejection of one of its members.
            waiting = now["intersection"].map(lambda name: set(name.split("&")) <= set(standing))
            if protocol.look_back:
                waiting &= ~now["rejected"]
            yield from _next_analysis(results, now["intersection"][waiting])
    else:
        yield from _events(protocol)


def _statistics(results: Results, test: pd.DataFrame) -> Section:
    protocol, several = results.protocol, len(results.protocol.names) > 1
    yield heading("Observed statistics")
    yield paragraph(*_sources(test))
    standing = test[~test["rejected"]].groupby("analysis")["hypothesis"].agg(set)
    among = [
        "&".join(
            name
            for name in protocol.names
            if name == row.hypothesis or name in standing.get(row.analysis, ())
        )
        for row in test.itertuples()
    ]
    seen = test.assign(intersection=among).merge(
        results.bounds, on=["analysis", "hypothesis", "intersection"], suffixes=("", "_")
    )
    least = seen[["analysis", "hypothesis"]].merge(results.least_bounds)["p_wpgsd"]
    texts = [apart(*row) for row in zip(seen["p"], least, seen["p_wpgsd"], strict=True)]
    p, strictest, applying = zip(*texts, strict=True) if texts else ((), (), ())
    columns = {
        "Hypothesis": seen["hypothesis"],
        "Events": seen["events"].map(brief),
        "Z": seen["z"].map(decimals),
        "p": p,
        **(
            {"Least bound": strictest, "Bound among those standing": applying}
            if several
            else {"Bound": applying}
        ),
        "Rejected": seen["rejected"].map({True: "yes", False: "no"}),
    }
    caption = "Observed statistics and WPGSD’s nominal p-value bounds." + several * (
        " Crossing the least bound is always enough. The other bound is the hypothesis’s in its intersection"
        " with all that still stand after the analysis."
    )
    yield by_analysis(seen, columns, caption, optional=["Events"])
    yield bounds_plot(results.bounds, test=test).described(
        "Observed Z statistics against the range of their bounds."
        + " Bounds at later analyses are projected." * (protocol.completed < len(protocol.analyses))
    )
    if protocol.completed > 1:
        adjusted = {
            name: [apart(value, protocol.alpha)[0] for value in test[column]]
            for name, column in (("Bonferroni", "adjusted_p_bonferroni"), ("WPGSD", "adjusted_p"))
        }
        yield by_analysis(
            test, {"Hypothesis": test["hypothesis"], **adjusted}, "Adjusted p-values after each analysis."
        )


def _sources(test: pd.DataFrame) -> Iterator[str]:
    """Which p-values were given, and which computed."""
    groups = test[test["source"] != ""].groupby("source", sort=False)
    if len(groups) == 1:
        yield f"All p-values were {_SOURCES[next(iter(groups.groups))]}."
        return
    for source, rows in groups:
        looks = rows.groupby("analysis_name", sort=False)["hypothesis"]
        which = "; ".join(f"{listed(names)} at {look}" for look, names in looks)
        yield f"These p-values were {_SOURCES[source]}: {which}."


def _graphs(protocol: Protocol, test: pd.DataFrame) -> Section:
    yield heading("The graph after each analysis")
    before: list[str] | None = None
    for name, look in test.groupby("analysis_name", sort=False):
        rejected = list(look["hypothesis"][look["rejected"]])
        if rejected == before:
            yield paragraph(f"After {name} the graph is unchanged.")
        else:
            gone = f"{agreeing(rejected, 'is', 'are')} rejected" if rejected else "nothing is rejected"
            picture = graph(protocol, rejected)
            yield picture.described(f"The graph after {name}, when {gone}.")
        before = rejected


def _held_back(results: Results, sequential: pd.DataFrame, standing: pd.DataFrame) -> Section:
    protocol = results.protocol
    analysis = protocol.analyses[protocol.completed - 1]
    unrejected = sequential[(sequential["analysis"] == protocol.completed) & ~sequential["rejected"]]
    unrejected = unrejected.sort_values("sequential_p", ascending=False, kind="stable")
    bounds = results.bounds[results.bounds["analysis"] == protocol.completed]
    most, rows, cut = MOST_ROWS // len(standing), [], False
    for each in standing.itertuples():
        own = unrejected[holding(unrejected["intersection"], each.hypothesis)]
        levels = bounds[bounds["hypothesis"] == each.hypothesis].set_index("intersection")["p_wpgsd"]
        cut |= len(own) > most
        label = each.hypothesis + f" ({most} of {len(own):,})" * (len(own) > most)
        for place, row in enumerate(own.head(most).itertuples()):
            p, bound = apart(each.p, levels.get(row.intersection, float("nan")))
            least = apart(row.sequential_p, protocol.alpha)[0]
            rows.append([label * (place == 0), intersection_name(row.intersection), least, p, bound])
    yield heading("What holds each hypothesis back")
    yield paragraph(
        "A hypothesis stands for as long as an intersection that holds it does. An intersection’s sequential",
        "p-value is the least α that would reject it by now. The greatest of them is the hypothesis’s",
        "adjusted p-value.",
        f"The table has at most {most} intersections for each hypothesis, the hardest first." * cut,
        results.save("sequential-p", sequential) if cut else "",
    )
    caption = f"The intersections not rejected by {analysis}, with the hypothesis’s p-value and bound then."
    yield grid(["Hypothesis", "Intersection", "Sequential p", "Its p", "Its bound"], rows, caption)


def _events(protocol: Protocol) -> Section:
    schedule = frames.schedule(protocol)
    done = schedule[schedule["analysis"] <= protocol.completed].dropna(subset="events")
    if done.empty:
        return
    excess = done["events"] - done["planned_events"]
    columns = {
        "Hypothesis": done["hypothesis"],
        "Planned": done["planned_events"].map(brief),
        "Observed": done["events"].map(brief),
        "Difference": ["+" * (value > 0) + brief(value) for value in excess],
    }
    yield heading("Planned and observed events")
    if protocol.values.get("observed", {}).keys() & {"events", "adam"}:
        yield paragraph("The bounds of a completed analysis use its observed events, and no later data.")
    else:
        yield paragraph("The protocol gives no observed events, so they are taken to be as planned.")
        return
    yield by_analysis(done, columns, "Cumulative events at the completed analyses.")


def _next_analysis(results: Results, waiting: pd.Series) -> Section:
    protocol = results.protocol
    name, bounds = protocol.analyses[protocol.completed], results.bounds
    bounds = bounds[(bounds["analysis"] == protocol.completed + 1) & bounds["intersection"].isin(waiting)]
    yield heading(f"The next analysis: {name}")
    if bounds.empty:
        yield paragraph(f"No hypothesis that still stands is tested at {name}.")
        return
    yield paragraph(
        "These bounds are projected from the plan. They must be computed again from the events that are",
        "observed then.",
    )
    yield _enough(results, bounds)
    if 1 < len(waiting) <= _MOST_OPEN:
        yield bounds_table(
            bounds, caption="Projected nominal p-value bounds of the intersections still open."
        )


def _enough(results: Results, bounds: pd.DataFrame) -> Markdown:
    """Each hypothesis's least bound among the intersections that are still to be rejected."""
    least = bounds.loc[bounds.groupby("hypothesis")["p_wpgsd"].idxmin()]
    least = frames.schedule(results.protocol).merge(least, on=["analysis", "hypothesis"])
    rows = [
        [
            row.hypothesis,
            brief(row.events),
            significant(row.p_wpgsd),
            decimals(row.z_wpgsd),
            decimals(row.hr_wpgsd) * results.hazard_ratios,
        ]
        for row in least.itertuples()
    ]
    caption = (
        "The projected WPGSD bound that would reject each standing hypothesis, whatever the others show."
    )
    return grid(
        ["Hypothesis", "Events", "p", "Z", "Hazard ratio"], rows, caption, optional=["Events", "Hazard ratio"]
    )
