"""The `simulation` key: how patients arise. It stands at the top of a protocol, and in any scenario."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from wpgsd.protocol.values import Answer, Number, Section, Text, exact

if TYPE_CHECKING:
    from wpgsd.protocol.checked import Protocol

MAX_PATIENTS = 1_000_000
Place = tuple[str | int, ...]
Mistake = tuple[Place, str, str]


def _positive(value: Any) -> float:
    if not 1e-9 <= (number := float(exact(value))) <= 1e9:
        raise ValueError(f"Found {number:g} where a positive number belongs. Give one from 1e-9 to 1e9.")
    return number


def _count(value: float) -> int:
    if not 1 <= value <= MAX_PATIENTS or value % 1:
        raise ValueError(f"Found {value:g} where a count belongs. Give a whole one, 1 to {MAX_PATIENTS:,}.")
    return int(value)


Positive = Annotated[Number, AfterValidator(_positive)]
Rate = Annotated[Number, AfterValidator(lambda value: value and _positive(value))]
Count = Annotated[Number, AfterValidator(_count)]


class Recruiting(Section):
    """A period of enrolment. Rates are relative: `patients` sets the total."""

    duration: Positive
    rate: Rate = 1.0


class Period(Section):
    """A constant hazard: given as such, by its median, or by the probability of the event by a time."""

    duration: Positive | None = None
    hazard: Rate | None = None
    median: Positive | None = None
    probability: Rate | None = None
    by: Positive | None = None

    @model_validator(mode="after")
    def _is_said_once(self) -> Self:
        given = {key for key, value in self if value is not None} - {"duration"}
        if given not in ({"hazard"}, {"median"}, {"probability", "by"}):
            raise ValueError("This is not one hazard. Give `median`, `hazard`, or `probability` with `by`.")
        if (self.probability or 0) >= 1:
            raise ValueError("The probability is not below 1. Write it like 0.05 or 5%.")
        return self

    @property
    def rate(self) -> float:
        """The hazard, however it was given."""
        if self.by:
            return -math.log1p(-(self.probability or 0)) / self.by
        return math.log(2) / self.median if self.median else self.hazard or 0.0


def _open_ended(periods: list[Period]) -> list[Period]:
    if not periods or periods[-1].duration or not all(period.duration for period in periods[:-1]):
        raise ValueError("The last period goes on for ever. Give a `duration` to every period but the last.")
    return periods


def _enrols(periods: list[Recruiting]) -> list[Recruiting]:
    if not any(period.rate for period in periods):
        raise ValueError("Nobody is enrolled. Give some period a positive `rate`.")
    return periods


def _or_one(several: type, wrap: Any, forms: Any) -> BeforeValidator:
    """Let one value stand where several may."""
    return BeforeValidator(lambda value: value if isinstance(value, several) else wrap(value), forms)


Names = Annotated[list[Text], _or_one(list, lambda name: [name], Text | list[Text]), Field(min_length=1)]
Hazard = Annotated[
    list[Period],
    _or_one(list, lambda period: [Period.model_validate(period)], Period | list[Period]),
    AfterValidator(_open_ended),
]
Enrolment = Annotated[
    list[Recruiting],
    _or_one(list, lambda duration: [{"duration": _positive(duration)}], Number | list[Recruiting]),
    AfterValidator(_enrols),
]
# By experimental arm; the key None stands for all of them.
HazardRatio = Annotated[
    dict[Text | None, Positive],
    _or_one(dict, lambda ratio: {None: _positive(ratio)}, Number | dict[str, Number]),
]


class Stratum(Section):
    """Patients who are in the same populations, and alike in prognosis and in what treatment does."""

    populations: Names | None = None
    prevalence: Rate | None = None
    survival: Hazard | None = None
    hazard_ratio: HazardRatio | None = None


class Trigger(Section):
    """Whose events time the analyses: a hypothesis's, or those of some arms and a population."""

    hypothesis: Text | None = None
    arms: Names | None = None
    population: Text | None = None
    events: list[Count] | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.hypothesis and (self.arms or self.population):
            raise ValueError("A hypothesis has its own arms and population. Give either it or them.")
        if not self.hypothesis and not self.events:
            raise ValueError("The trigger has no counts. Give `events`, one per analysis, or a `hypothesis`.")
        if any(later < earlier for earlier, later in pairwise(self.events or [])):
            raise ValueError("The trigger's events fall. Give cumulative counts.")
        return self


class Simulation(Section):
    """How patients arise and when they are analysed. All times are in one unit, of the user's choice."""

    patients: Count | None = None
    allocation: dict[Text, Positive] | None = None
    enrolment: Enrolment | None = None
    survival: Hazard | None = None
    dropout: Hazard | None = None
    hazard_ratio: HazardRatio | None = None
    strata: dict[Text, Stratum] | None = None
    stratified: Answer | None = None
    trigger: Trigger | None = None
    max_duration: Positive | None = None


def arms_of(protocol: "Protocol") -> list[str | None]:
    """The control, then the experimental arms; None where the protocol does not name one."""
    arms = [protocol.control, *dict.fromkeys(hypothesis.arm for hypothesis in protocol.hypotheses)]
    return arms if None in arms else list(dict.fromkeys([*arms, *protocol.allocation]))


def merged_strata(layers: Iterable[Simulation | None]) -> dict[str, Stratum]:
    """The strata, with each key as the last layer that gives it has it."""
    strata: dict[str, Stratum] = {}
    for layer in filter(None, layers):
        for name, stratum in (layer.strata or {}).items():
            given = {key: value for key, value in stratum if value is not None}
            strata[name] = strata.get(name, stratum).model_copy(update=given)
    return strata


def simulation_problems(protocol: "Protocol") -> list[Mistake]:
    """Where the `simulation` keys do not fit the rest of the protocol: the place, the cause and the mend."""
    sections: dict[Place, Simulation | None] = {("simulation",): protocol.simulation}
    sections |= {("scenarios", name, "simulation"): s.simulation for name, s in protocol.scenarios.items()}
    problems: list[Mistake] = []
    for place, section in sections.items():
        if section:
            problems += [((*place, *key), cause, mend) for key, cause, mend in _misfits(protocol, section)]
    # Strata at the top may leave their prevalences to the scenarios, if every scenario gives them.
    for place, section in list(sections.items())[bool(protocol.scenarios) :]:
        strata = merged_strata([protocol.simulation, section])
        here = (*place, "strata") if section and section.strata else ("simulation", "strata")
        total = sum(stratum.prevalence or 0 for stratum in strata.values())
        if missing := [name for name, stratum in strata.items() if stratum.prevalence is None]:
            problems.append(((*here, missing[0]), "This stratum has no `prevalence`.", "Give it one."))
        elif strata and abs(total - 1) > 1e-9:
            problems.append((here, f"The prevalences sum to {total:.10g}.", "Make it 1; a third is 1/3."))
    return list(dict.fromkeys(problems))


def _misfits(protocol: "Protocol", section: Simulation) -> Iterator[Mistake]:
    def unknown(place: Place, kind: str, names: Iterable[str | None], known: Iterable[Any]) -> list[Mistake]:
        choices = [name for name in known if name]
        mend = f"Use one of: {', '.join(choices)}." if choices else "The protocol names none; leave this out."
        return [(place, f"'{name}' is not {kind}.", mend) for name in names if name and name not in choices]

    arms, trigger = arms_of(protocol), section.trigger
    yield from unknown(("allocation",), "an arm", section.allocation or (), arms)
    if section.allocation and (left_out := [arm for arm in arms if arm and arm not in section.allocation]):
        yield ("allocation",), f"There is no share for {', '.join(left_out)}.", "Give every arm one."
    if section.allocation and None in arms:
        yield ("allocation",), "Not every arm has a name.", "Give `control`, and each hypothesis its `arm`."
    yield from unknown(("hazard_ratio",), "an experimental arm", section.hazard_ratio or (), arms[1:])
    for name, stratum in (section.strata or {}).items():
        here, populations, ratios = ("strata", name), stratum.populations or (), stratum.hazard_ratio or ()
        yield from unknown((*here, "populations"), "a population", populations, protocol.populations)
        yield from unknown((*here, "hazard_ratio"), "an experimental arm", ratios, arms[1:])
    if trigger:
        yield from unknown(("trigger", "hypothesis"), "a hypothesis", [trigger.hypothesis], protocol.names)
        yield from unknown(("trigger", "arms"), "an arm", trigger.arms or (), arms)
        yield from unknown(
            ("trigger", "population"), "a population", [trigger.population], protocol.populations
        )
        if trigger.events and len(trigger.events) != len(protocol.analyses):
            cause = f"There are {len(trigger.events)} counts for {len(protocol.analyses)} analyses."
            yield ("trigger", "events"), cause, "Give one for each."
