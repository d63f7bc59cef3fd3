"""The planned and the current course of a trial: counts, correlation and spending times, put together."""

from dataclasses import dataclass

import numpy as np

from wpgsd.methods.correlation import contradiction, from_events, from_information, implied_information
from wpgsd.methods.design import Design, Flags, Floats
from wpgsd.methods.graph import Graph
from wpgsd.protocol.checked import Course
from wpgsd.protocol.counts import Counts, doubt_plan, tally
from wpgsd.protocol.event_rows import Group, analysis_words, read_ledger
from wpgsd.protocol.model import Keys
from wpgsd.protocol.outline import Blocks, Outline
from wpgsd.protocol.reading import Place, Reading
from wpgsd.protocol.spending import Rule, spending_time
from wpgsd.protocol.values import listed


@dataclass(frozen=True, eq=False)
class Plan:
    """The planned counts, and the `matrix` of the hypotheses or of all tests if one was given."""

    outline: Outline
    counts: Counts
    blocks: Blocks
    matrix: Floats | None = None

    def information(self, counts: Counts) -> Floats:
        """(analyses, hypotheses): the own counts, or else the fractions that the matrix implies."""
        own, tested = counts.plain.diagonal(axis1=1, axis2=2), self.outline.tested
        if self.matrix is None or not np.isnan(own).all():
            return own
        return (
            implied_information(self.matrix, tested)
            if len(self.matrix) == tested.size
            else np.where(tested, 1.0, np.nan)
        )

    def correlation(self, counts: Counts, place: Place, reading: Reading) -> Floats:
        """The correlation of all tests, if it is a possible one."""
        tested = self.outline.tested
        if self.matrix is None:
            correlation = from_events(counts.weighted, tested)
        elif len(self.matrix) == tested.size:
            correlation = self.matrix
        else:
            fractions = self.information(counts) / np.nanmax(self.information(self.counts), axis=0)
            correlation = from_information(self.matrix, fractions)
        for block in self.blocks:
            inside = np.tile(np.isin(np.arange(tested.shape[1]), block), len(tested))
            involved = contradiction(np.where(np.outer(inside, inside), correlation, np.nan))
            if involved.any():
                tests = np.argwhere(involved.reshape(tested.shape))
                who = listed(
                    f"{self.outline.names[i]} at {analysis_words(self.outline, k)}" for k, i in tests
                )
                if self.matrix is None:
                    raise reading.error(
                        place, f"No trial could give the counts of {who}.", "Check them, and their overlaps."
                    )
                cause = f"The correlations of {who} cannot all hold: the matrix is not positive semidefinite."
                raise reading.error(
                    ("correlation",), cause, "Check them. If they are rounded, give more digits."
                )
        return correlation


def needed_counts(keys: Keys, outline: Outline) -> Flags:
    """With a matrix, the overlaps are not needed."""
    return (
        outline.needed
        if keys.correlation is None
        else outline.needed & np.eye(len(outline.names), dtype=bool)
    )


def read_plan(keys: Keys, outline: Outline, reading: Reading) -> Plan:
    """The plan, from `events`, `correlation` or both."""
    if reading.damaged & {("events",), ("correlation",)}:
        raise reading.stop()
    needed, matrix, blocks = needed_counts(keys, outline), None, outline.blocks
    counts = Counts(*np.full((2, *needed.shape), np.nan))
    with reading.together():
        with reading.step():
            if keys.events:
                counts = _planned_counts(keys, outline, needed, reading)
            elif keys.correlation is None:
                raise reading.error(
                    ("events",), "There are no planned events.", "Give `events`, or a `correlation` matrix."
                )
        with reading.step():
            if keys.correlation is not None:
                from wpgsd.protocol.matrix import read_matrix

                matrix, blocks = read_matrix(keys.correlation, outline, reading)
    plan = Plan(outline, counts, blocks, matrix)
    if matrix is not None:
        _check_matrix_use(keys, plan, matrix, reading)
    return plan


def _planned_counts(keys: Keys, outline: Outline, needed: Flags, reading: Reading) -> Counts:
    ledger = read_ledger(keys.events, ("events",), outline, reading)
    counts = tally(ledger, needed, reading)
    if keys.correlation is None:
        doubt_plan(ledger, reading)
    elif any(
        len(key.populations) > 1 if isinstance(key, Group) else key[0] != key[1] for key in ledger.counts
    ):
        reading.doubt("The `correlation` matrix is used, and the overlaps under `events` are not.")
    for name, own in zip(outline.names, counts.plain.diagonal(axis1=1, axis2=2).T, strict=True):
        if when := listed(outline.analyses[k] for k in np.flatnonzero(own == 0)):
            if not np.nanmax(own):
                raise reading.error(
                    ledger.place, f"{name} has no events at {when}.", "Give its planned counts."
                )
            reading.doubt(
                f"{name} is tested with no events at {when}. If it starts later, give its `analyses`."
            )
    return counts


def _check_matrix_use(keys: Keys, plan: Plan, matrix: Floats, reading: Reading) -> None:
    tested = plan.outline.tested
    counted = bool(keys.observed and (keys.observed.events or keys.observed.adam))
    if len(matrix) == tested.size and len(tested) > 1:
        if counted:
            cause = "A matrix of all tests cannot follow the observed counts."
            mend = (
                "Give the matrix of the hypotheses alone, with planned `events`; "
                "or update the matrix instead."
            )
            raise reading.error(("correlation",), cause, mend)
        implied, own = implied_information(matrix, tested), plan.information(plan.counts)
        if (np.abs(own / np.nanmax(own, axis=0) - implied) > 0.01).any():
            reading.doubt(
                "The `events` set the spending times, "
                "but the `correlation` implies other fractions of the information."
            )
    elif not keys.events and (counted or tested.sum(axis=0).max() > 1):
        cause = "A matrix of the hypotheses does not say how much information each analysis has."
        mend = "Give each hypothesis's counts or sample sizes under `events`, or the matrix of all tests."
        raise reading.error(("correlation",), cause, mend)


def course(
    keys: Keys, graph: Graph, rules: list[Rule], plan: Plan, counts: Counts, correlation: Floats
) -> Course:
    """The design that some counts give."""
    tested = plan.outline.tested
    given = np.array([np.full(len(tested), np.nan) if rule.times is None else rule.times for rule in rules]).T
    clocks = [rule.clock for rule in rules]
    times = spending_time(clocks, plan.information(counts), plan.information(plan.counts), tested, given)
    functions = tuple(rule.function for rule in rules)
    separate = keys.spending.method == "separate"
    return Course(
        Design(keys.alpha, graph, plan.blocks, correlation, separate, functions, times), counts.plain
    )
