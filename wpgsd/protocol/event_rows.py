"""Rows of events, from the protocol or from a table, filed by whose events they count."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from wpgsd.methods.design import Floats
from wpgsd.protocol.outline import Outline, known
from wpgsd.protocol.reading import Place, Reading, Where
from wpgsd.protocol.values import listed, match

UNNAMED = ""
"""The experimental arm of hypotheses that name none."""


class Row(NamedTuple):
    """A row as it was typed, with its counts by the index of their analysis."""

    where: Where
    counts: dict[int, float]
    hypotheses: Sequence[str]
    endpoint: str | None
    arm: str | None
    populations: Sequence[str]


class Pair(NamedTuple):
    """What two hypotheses share, or one's own events."""

    first: int
    second: int


class Group(NamedTuple):
    """The patients of an arm, or of both (None), who are in all of some populations."""

    endpoint: str | None
    arm: str | None
    populations: frozenset[str]


@dataclass
class Ledger:
    """All the counts that were given."""

    outline: Outline
    place: Where
    counts: dict[Pair | Group, Floats] = field(default_factory=dict)
    sources: dict[tuple[Pair | Group, int], Where] = field(default_factory=dict)

    def __getitem__(self, key: Pair | Group) -> Floats:
        """One count per analysis; NaN where there is none. Parts of disjoint populations are disjoint."""
        counts = self.counts.get(key, np.full(len(self.outline.analyses), np.nan))
        if isinstance(key, Group) and len(key.populations) == 2:
            mine, yours = map(self.outline.around, key.populations)
            for wider in (frozenset([one, other]) for one in mine for other in yours if one != other):
                for arm in (key.arm, None):
                    empty = self.counts.get(Group(key.endpoint, arm, wider), np.nan) == 0
                    counts = np.where(np.isnan(counts) & empty, 0, counts)
        return counts

    def where(self, key: Pair | Group, k: int) -> Where:
        """The row that gave a count."""
        return self.sources.get((key, k), self.place)

    def words(self, key: Pair | Group) -> str:
        """Whose events these are, with the hypotheses that use them."""
        outline = self.outline
        if isinstance(key, Pair):
            pair = listed(outline.names[i] for i in key)
            return pair if key.first == key.second else f"the overlap of {pair}"
        own = zip(outline.names, outline.endpoints, outline.arms, outline.populations, strict=True)
        users = [
            name
            for name, endpoint, arm, population in own
            if endpoint == key.endpoint
            and key.arm in (None, outline.control, arm or UNNAMED)
            and population in (key.populations or {None})
        ]
        patients = listed(sorted(key.populations))
        patients = f"the overlap of {patients}" if len(key.populations) > 1 else patients
        arm = "the experimental arm" if key.arm == UNNAMED else key.arm
        whose = " in ".join(filter(None, (key.endpoint, arm, patients))) or "the whole trial"
        return f"{whose} ({', '.join(users)})" if users else whose


def read_ledger(given: Any, place: Place, outline: Outline, reading: Reading) -> Ledger:
    """File every count. Two rows may repeat a count, but not contradict it."""
    ledger = Ledger(outline, place)
    with reading.together():
        if isinstance(given, str) or (given and isinstance(given[0], list)):
            from wpgsd.protocol.event_table import table_rows

            rows = table_rows(given, place, outline, reading)
            ledger.place = rows[0].where if isinstance(given, str) and rows else place
            ledger.place = reading.whole_file(ledger.place)
        else:
            rows = list(_own_rows(given, place, outline, reading))
        # Where the hypotheses name no endpoint or arm, the rows may name the only one.
        endpoints = {row.endpoint.casefold() for row in rows if row.endpoint}
        arms = {row.arm.casefold() for row in rows if row.arm and not match(row.arm, [outline.control or ""])}
        sole = len(endpoints) == 1 and not any(outline.endpoints), len(arms) == 1 and not any(outline.arms)
        for row in rows:
            with reading.step():
                key = _pair(row, outline, reading) if row.hypotheses else _group(row, *sole, outline, reading)
                _enter(ledger, key, row, reading)
    return ledger


def _own_rows(given: list[Any], place: Place, outline: Outline, reading: Reading) -> Iterator[Row]:
    for index, row in enumerate(given):
        counts = {k: count for k, count in enumerate(row.counts) if count is not None}
        if max(counts, default=0) >= len(outline.analyses):
            cause = f"There are {len(row.counts)} counts for {len(outline.analyses)} analyses."
            reading.refuse(
                (*place, index, "counts"), cause, "Give one per analysis, and write 1200, not 1,200."
            )
        else:
            yield Row(
                (*place, index), counts, row.hypotheses or (), row.endpoint, row.arm, row.population or ()
            )


def _split(typed: Sequence[str], names: Sequence[str], kind: str, row: Row, reading: Reading) -> list[str]:
    """One name or two, which may share a cell as `H1 & H2`."""
    if len(typed) == 1 and not match(typed[0], names):
        typed = re.split(r" ?[&,;∩] ?| and ", typed[0].strip("[]()"))
    if len(typed) > 2:
        raise reading.error(
            row.where, f"This row names {len(typed)} {kind}.", "Name one, or two for their overlap."
        )
    return list(typed)


def _pair(row: Row, outline: Outline, reading: Reading) -> Pair:
    typed = _split(row.hypotheses, outline.names, "hypotheses", row, reading)
    members = sorted(outline.hypothesis(name, row.where, reading) for name in typed)
    endpoints = [outline.endpoints[i] for i in members]
    if row.arm or row.populations:
        cause = "This row is by hypotheses, and also by arm or population."
        raise reading.error(row.where, cause, "Keep one of the two.")
    pair = listed(outline.names[i] for i in members)
    if row.endpoint and endpoints[0] and not match(row.endpoint, [endpoints[0]]):
        raise reading.error(
            row.where, f"The endpoint of {pair} is not {row.endpoint}.", "Correct one of them."
        )
    if endpoints[0] != endpoints[-1] and any(row.counts.values()):
        cause = f"{pair} are on different endpoints, so they share no events."
        raise reading.error(row.where, cause, "Remove the row, or give a `correlation` matrix.")
    return Pair(members[0], members[-1])


def _group(row: Row, sole_endpoint: bool, sole_arm: bool, outline: Outline, reading: Reading) -> Group:
    endpoint = outline.endpoints[0] if len(outline.blocks) == 1 else None
    if row.endpoint and not sole_endpoint:
        endpoint = known(row.endpoint, outline.endpoints, "an endpoint", row.where, reading)
    elif endpoint not in outline.endpoints:
        mend = f"Give its `endpoint`: {listed(filter(None, outline.endpoints), 'or')}."
        raise reading.error(row.where, "This row does not say which endpoint it counts.", mend)
    arm = row.arm
    if arm and not outline.control:
        raise reading.error(
            ("control",), "Events are by arm, but no arm is the control.", "Name it with `control`."
        )
    if arm and sole_arm and len(outline.allocation) == 1 and not match(arm, outline.allocation):
        arm = UNNAMED
    elif arm:
        arm = known(arm, outline.allocation, "an arm", row.where, reading)
        arm = arm if arm == outline.control or any(outline.arms) else UNNAMED
    elif any(row.counts.values()):
        arms = {own for own, its in zip(outline.arms, outline.endpoints, strict=True) if its == endpoint}
        if len(arms) > 1:
            cause = "This row has no arm, but the hypotheses test several."
            raise reading.error(row.where, cause, "Give a row for each `arm`, the control too.")
    typed = _split(row.populations, list(outline.parents), "populations", row, reading)
    populations = [known(name, outline.parents, "a population", row.where, reading) for name in typed]
    return Group(endpoint, arm, outline.overlap(*populations))


def _enter(ledger: Ledger, key: Pair | Group, row: Row, reading: Reading) -> None:
    counts = ledger.counts.setdefault(key, np.full(len(ledger.outline.analyses), np.nan))
    for k, count in row.counts.items():
        if np.isnan(counts[k]):
            counts[k], ledger.sources[key, k] = count, row.where
        elif counts[k] != count:
            other = reading.at(ledger.where(key, k))
            cause = (
                f"Two rows conflict: at {analysis_words(ledger.outline, k)}, "
                f"{ledger.words(key)} has {count:g} "
                f"events here and {counts[k]:g} in {f'line {other.line}' if other.line else other.place}."
            )
            reading.refuse(row.where, cause, "Keep the right one.")


def analysis_words(outline: Outline, k: int) -> str:
    """An analysis by its name, and by the number that a table may have used."""
    return f"{outline.analyses[k]} (analysis {k + 1})"
