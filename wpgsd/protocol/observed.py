"""What the completed analyses found: their events, and their p-values or Z statistics."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from wpgsd.methods.design import Flags, Floats
from wpgsd.protocol.checked import Observed
from wpgsd.protocol.counts import Counts, tally
from wpgsd.protocol.event_rows import read_ledger
from wpgsd.protocol.model import Keys, ObservedKeys
from wpgsd.protocol.outline import Outline, known
from wpgsd.protocol.reading import Reading
from wpgsd.protocol.values import listed


class Findings(NamedTuple):
    """How many analyses are complete, and what is known of them."""

    completed: int = 0
    counts: Counts | None = None
    tests: Observed | None = None


def read_findings(keys: Keys, outline: Outline, needed: Flags, reading: Reading) -> Findings:
    """A test that the protocol gives takes precedence over one computed from patient data."""
    given = keys.observed
    if given is None:
        return Findings()
    z, source = np.full(outline.tested.shape, np.nan), np.full(outline.tested.shape, "", dtype=object)
    counts = None
    with reading.together():
        with reading.step():
            if given.adam and given.events:
                raise reading.error(
                    ("observed", "events"), "The events come from `adam` too.", "Keep one of the two."
                )
            if given.adam:
                from wpgsd.protocol.adam import read_cuts

                counts, z = read_cuts(keys, given, outline, needed, reading)
                source[~np.isnan(z)] = "stratified logrank" if given.strata else "logrank"
            elif given.events:
                counts = tally(
                    read_ledger(given.events, ("observed", "events"), outline, reading), needed, reading, True
                )
                if (counts.plain % 1 > 0).any():
                    reading.doubt("Some observed counts are not whole numbers.")
        for key in ("strata", "arm_variable"):
            if getattr(given, key) and not given.adam:
                reading.refuse(
                    ("observed", key), f"`{key}` is for patient data.", "Give `adam`, or remove it."
                )
        p = ndtr(-z)
        _given_tests(given, p, z, source, outline, reading)
    counted = (
        np.zeros_like(outline.tested)
        if counts is None
        else ~np.isnan(counts.plain.diagonal(axis1=1, axis2=2))
    )
    completed = int(np.flatnonzero((counted | (source != "")).any(axis=1)).max(initial=-1)) + 1
    if not (source != "").any():
        return Findings(completed, counts)
    for k, lacking in enumerate((outline.tested & (source == ""))[:completed]):
        if lacking.any():
            who = listed(name for name, lacks in zip(outline.names, lacking, strict=True) if lacks)
            reading.doubt(
                f"There is no p-value for {who} at {outline.analyses[k]}, so no bound is crossed by it there."
            )
    return Findings(
        completed, counts, Observed(p[:completed], z[:completed], tuple(map(tuple, source[:completed])))
    )


def _given_tests(
    given: ObservedKeys, p: Floats, z: Floats, source: Any, outline: Outline, reading: Reading
) -> None:
    for scale in ("p", "z"):
        for typed, values in (getattr(given, scale) or {}).items():
            with reading.step():
                place = ("observed", scale, typed)
                name = known(typed, outline.names, "a hypothesis", place, reading)
                i = outline.names.index(name)
                for k, value in ((k, value) for k, value in enumerate(values) if value is not None):
                    if k >= len(outline.analyses):
                        cause = f"There are {len(values)} values for {len(outline.analyses)} analyses."
                        raise reading.error(
                            place, cause, "Give one per completed analysis, with a decimal point."
                        )
                    at = f"{name} at {outline.analyses[k]}"
                    if not outline.tested[k, i]:
                        mend = "Give one value per analysis of the trial, with null where there is no test."
                        raise reading.error(place, f"There is no test of {at}.", mend)
                    if source[k, i] in ("p", "z"):
                        raise reading.error(
                            place, f"The test of {at} is given twice.", "Keep its p or its z."
                        )
                    source[k, i] = scale
                    p[k, i], z[k, i] = (
                        (value.value, -ndtri(value.value)) if scale == "p" else (ndtr(-value), value)
                    )
                    if scale == "p" and value.below:
                        reading.doubt(
                            f"The p-value of {at} is given as <{value.value:g}, "
                            "and is taken at that upper end."
                        )
                    elif scale == "p" and value.value == 0:
                        reading.doubt(
                            f"The p-value of {at} is 0, which crosses any bound. If it is rounded, "
                            "write <0.0001."
                        )
