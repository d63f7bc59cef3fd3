"""The effects under which power is computed."""

import math

import numpy as np

from wpgsd.protocol.checked import Scenario
from wpgsd.protocol.model import Keys, ScenarioKeys
from wpgsd.protocol.outline import Outline, known
from wpgsd.protocol.reading import Place, Reading
from wpgsd.protocol.values import listed


def read_scenarios(keys: Keys, outline: Outline, reading: Reading) -> dict[str, Scenario]:
    """Every scenario, by name."""
    scenarios = {}
    for name, given in (keys.scenarios or {}).items():
        with reading.step():
            simulated = bool(keys.simulation or given.simulation or ("simulation",) in reading.damaged)
            scenarios[name] = _scenario(given, simulated, ("scenarios", name), outline, reading)
    return scenarios


def _scenario(
    given: ScenarioKeys, simulated: bool, place: Place, outline: Outline, reading: Reading
) -> Scenario:
    drift: dict[str, float] = {}
    with reading.together():
        for key in ("hazard_ratios", "standardised_differences"):
            for typed, effect in (getattr(given, key) or {}).items():
                with reading.step():
                    name = known(typed, outline.names, "a hypothesis", (*place, key, typed), reading)
                    if name in drift:
                        raise reading.error(
                            (*place, key, typed), f"{name} has two effects.", "Keep one of them."
                        )
                    drift[name] = 0.0 - math.log(effect) if key == "hazard_ratios" else effect
    if (drift or not simulated) and (missing := [name for name in outline.names if name not in drift]):
        mend = "Give each a value under `hazard_ratios` (1 for no effect) or `standardised_differences` (0)."
        raise reading.error(place, f"There is no effect for {listed(missing)}.", mend)
    drifts = np.array([drift[name] for name in outline.names]) if drift else None
    return Scenario(drifts, not given.standardised_differences, given.between_blocks or 0.0, given.simulation)
