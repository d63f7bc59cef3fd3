"""Each hypothesis's own events and those that it shares, from the rows that were given."""

from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np

from wpgsd.methods.correlation import weighted_events
from wpgsd.methods.design import Flags, Floats
from wpgsd.protocol.event_rows import UNNAMED, Group, Ledger, Pair, analysis_words
from wpgsd.protocol.outline import Outline
from wpgsd.protocol.possible import impossibilities
from wpgsd.protocol.reading import Reading
from wpgsd.protocol.values import listed

_UNEQUAL = 1.5


class Counts(NamedTuple):
    """Both (analyses, hypotheses, hypotheses), with own counts on the diagonal and NaN for none."""

    plain: Floats
    weighted: Floats
    """As the correlation counts them, which differs under unequal allocation."""


def tally(ledger: Ledger, needed: Flags, reading: Reading, partial: bool = False) -> Counts:
    """The needed counts, checked. If `partial`, a block may have none at all at an analysis."""
    outline = ledger.outline
    plain, control, experimental = np.full((3, *needed.shape), np.nan)
    with reading.together():
        _check_groups(ledger, reading)
    with reading.together():
        for block in outline.blocks:
            for i, j in combinations_with_replacement(block, 2):
                found = _sources(ledger, i, j, reading)
                for array, counts in zip((plain, control, experimental), found, strict=True):
                    array[:, i, j] = array[:, j, i] = counts
            own = np.ix_(range(len(plain)), block, block)
            # An empty overlap may be stated once for all analyses, so it does not show that one took place.
            rows = [counts > 0 for key, counts in ledger.counts.items() if _in_block(key, block, outline)]
            given = np.any([*rows, *(plain[:, i, i] == 0 for i in block)], axis=0)
            missing = needed[own] & np.isnan(plain[own]) & (given | (not partial))[:, None, None]
            _report_missing(ledger, block, missing, reading)
        if any(isinstance(key, Pair) for key in ledger.counts):
            check_hypotheses(ledger, plain, reading)
    return weigh(np.where(needed, plain, np.nan), control, experimental, outline, reading)


def weigh(plain: Floats, control: Floats, experimental: Floats, outline: Outline, reading: Reading) -> Counts:
    """Weight each block's counts at each analysis where all of them are known by arm."""
    by_arm, weighted = weighted_events(control, experimental, outline.share), plain.copy()
    for block in outline.blocks:
        own = np.ix_(block, block)
        for k in range(len(plain)) if (outline.share[list(block)] != 0.5).any() else ():
            given = ~np.isnan(plain[k][own])
            if not np.isnan(by_arm[k][own][given]).any():
                weighted[k][own] = np.where(given, by_arm[k][own], np.nan)
            elif len({outline.arms[i] for i in block}) > 1 and given.sum() > np.trace(given):
                reading.doubt(
                    "The allocation is unequal, but counts by pair of hypotheses are taken as 1:1. That can "
                    "overstate the correlation and raise the family-wise error. Give the events by arm."
                )
    return Counts(plain, weighted)


def check_hypotheses(ledger: Ledger, plain: Floats, reading: Reading) -> None:
    """Refuse own and shared counts that no trial could give."""
    for block in ledger.outline.blocks:
        keys: list[list[Pair | Group]] = [[Pair(min(i, j), max(i, j)) for j in block] for i in block]
        _refuse(ledger, keys, plain[np.ix_(range(len(plain)), block, block)], reading)


def doubt_plan(ledger: Ledger, reading: Reading) -> None:
    """Warn of planned arms so unlike that their allocation is probably not equal, and of twin hypotheses."""
    outline = ledger.outline
    about = list(zip(outline.endpoints, outline.arms, outline.populations, strict=True))
    for i, j in combinations(range(len(about)), 2):
        if about[i] == about[j] and not {Pair(i, j), Pair(i, i), Pair(j, j)} & set(ledger.counts):
            reading.doubt(
                f"{outline.names[i]} and {outline.names[j]} have the same endpoint, arm and population, "
                "so their tests are taken to be identical."
            )
    for endpoint in dict.fromkeys(outline.endpoints) if not outline.allocation_given else ():
        by_arm: dict[frozenset[str], dict[str, Floats]] = {}
        for key, counts in ledger.counts.items():
            if (
                isinstance(key, Group)
                and key.endpoint == endpoint
                and key.arm is not None
                and (counts > 0).any()
            ):
                by_arm.setdefault(key.populations, {})[key.arm] = counts
        widest = max(
            map(_at_last_shared, by_arm.values()),
            key=lambda arms: (arms.get(outline.control or "", 0), sum(arms.values())),
            default={},
        )
        if widest and max(widest.values()) > _UNEQUAL * min(widest.values()):
            arms = listed(f"{count:g} in {arm or 'the experimental arm'}" for arm, count in widest.items())
            reading.doubt(
                f"The planned events{f' of {endpoint}' if endpoint else ''} reach {arms}, but with no "
                "`allocation` the arms are taken to be of equal size. If they are not, give it: otherwise "
                "the family-wise error may exceed alpha."
            )


def _at_last_shared(arms: dict[str, Floats]) -> dict[str, float]:
    """An arm that ends early is compared with the others as they were then."""
    shared = np.flatnonzero(~np.isnan(list(arms.values())).any(axis=0))
    return {
        arm: float(counts[shared[-1]] if len(shared) else np.nanmax(counts)) for arm, counts in arms.items()
    }


def _in_block(key: Pair | Group, block: tuple[int, ...], outline: Outline) -> bool:
    return key.first in block if isinstance(key, Pair) else key.endpoint == outline.endpoints[block[0]]


def _groups(outline: Outline, i: int, j: int) -> tuple[Group, Group, Group]:
    """The control arm, the first one's experimental arm and both, in the patients that two share."""
    patients = outline.overlap(outline.populations[i], outline.populations[j])
    control, arm = outline.control or "control", outline.arms[i] or UNNAMED
    return (
        Group(outline.endpoints[i], control, patients),
        Group(outline.endpoints[i], arm, patients),
        Group(outline.endpoints[i], None, patients),
    )


def _sources(ledger: Ledger, i: int, j: int, reading: Reading) -> tuple[Floats, Floats, Floats]:
    """What two hypotheses share: in all, in the control arm and in their experimental arm."""
    outline, same_arm = ledger.outline, ledger.outline.arms[i] == ledger.outline.arms[j]
    control_key, arm_key, both_key = _groups(outline, i, j)
    control = ledger[control_key]
    # A hypothesis that names no arm may or may not be on the arm that another names.
    apart = 0 if outline.arms[i] and outline.arms[j] else np.nan
    experimental = ledger[arm_key] if same_arm else np.full(len(control), apart)
    routes: list[tuple[Pair | Group, Floats]] = [
        (control_key, control + experimental),
        (Pair(i, j), ledger[Pair(i, j)]),
    ]
    if same_arm:
        routes.append((both_key, ledger[both_key]))
        for inner, outer in ((i, j), (j, i)):
            if outline.populations[outer] in outline.around(outline.populations[inner])[1:]:
                routes.append((Pair(inner, inner), ledger[Pair(inner, inner)]))
    total = routes[0][1]
    for key, counts in routes[1:]:
        for k in np.flatnonzero(np.abs(counts - total) > 1e-9 * total).tolist():
            cause = (
                f"Two rows conflict: at {analysis_words(outline, k)}, {ledger.words(Pair(i, j))} has "
                f"{counts[k]:g} events by this row and {total[k]:g} by the others."
            )
            reading.refuse(ledger.where(key, k), cause, "Keep the right one.")
        total = np.where(np.isnan(total), counts, total)
    return total, control, experimental


def _report_missing(ledger: Ledger, block: tuple[int, ...], missing: Flags, reading: Reading) -> None:
    outline = ledger.outline
    groups = [key for key in ledger.counts if isinstance(key, Group) and _in_block(key, block, outline)]
    by_arm = any(key.arm is not None for key in groups)
    lacks_own = missing.diagonal(axis1=1, axis2=2)
    missing = missing & (np.eye(len(block), dtype=bool) | ~(lacks_own[:, None] | lacks_own[:, :, None]))
    for a, b in np.argwhere(np.triu(missing.any(axis=0))):
        i, j, when = block[a], block[b], np.flatnonzero(missing[:, a, b]).tolist()
        control, arm, both = _groups(outline, i, j)
        wanted = [both] if not by_arm else [control, arm] if outline.arms[i] == outline.arms[j] else [control]
        rows = listed(ledger.words(key) for key in wanted if np.isnan(ledger[key][when]).any())
        mend = f"Give a count for {rows}" if groups and rows else "Give one"
        if i != j:
            mend += ", with 0 if they share no events."
            if late := listed(outline.names[h] for h in (i, j) if not outline.tested[when, h].all()):
                mend += f" It is needed even where {late} is not tested, as a later test uses those events."
        elif ledger.place == ("events",) or not outline.tested[:, i].all():
            mend += (
                ". Counts are one per analysis of the trial, with null where its `analyses` leave one out."
            )
        analyses = listed(analysis_words(outline, k) for k in when)
        cause = f"The count of events is missing for {ledger.words(Pair(i, j))} at {analyses}."
        reading.refuse(ledger.place, cause, mend.rstrip(".") + ".")


def _check_groups(ledger: Ledger, reading: Reading) -> None:
    """Within an arm, the populations and their overlaps must fit, whether or not a hypothesis uses them."""
    groups = [key for key in ledger.counts if isinstance(key, Group)]
    for endpoint, arm in dict.fromkeys(key[:2] for key in groups):
        named = (sorted(key.populations) or [""] for key in groups if key[:2] == (endpoint, arm))
        sets = list(dict.fromkeys(name for names in named for name in names))
        keys: list[list[Pair | Group]] = [
            [Group(endpoint, arm, ledger.outline.overlap(one, other)) for other in sets] for one in sets
        ]
        _refuse(ledger, keys, np.array([[ledger[key] for key in row] for row in keys]).T, reading)


def _refuse(ledger: Ledger, keys: list[list[Pair | Group]], counts: Floats, reading: Reading) -> None:
    analyses = [analysis_words(ledger.outline, k) for k in range(len(counts))]
    for k, i, j, cause, mend in impossibilities(counts, lambda i, j: ledger.words(keys[i][j]), analyses):
        reading.refuse(ledger.where(keys[i][j], k), cause, mend)
