"""Write the invented patients of monitoring.yml as ADaM files: `python simulate_adam.py [FOLDER]`."""

import csv
import math
import random
import sys
from pathlib import Path
from typing import NamedTuple

SEED = 30
"""Chosen so that the trial has something to show: WPGSD rejects more than Bonferroni does."""

PATIENTS = 600
ENROLMENT_DAYS = 540
CONTROL_MEDIAN_DAYS = 400
DROPOUT_MEDIAN_DAYS = 6000
CUT_DAYS = {"interim": 700, "final": 1150}
POSITIVE_SHARE = 0.6
# In biomarker-positive patients, and in the others.
HAZARD_RATIOS = {"Placebo": (1, 1), "Low dose": (0.72, 0.9), "High dose": (0.6, 0.85)}


class Patient(NamedTuple):
    """Days of death and dropout are counted from the patient's own entry."""

    subject: str
    arm: str
    biomarker: str
    region: str
    entry: int
    death: int
    dropout: int


def simulate(seed: int) -> list[Patient]:
    """Draw the patients. Only `random()` is used, whose stream Python keeps from release to release."""
    draw = random.Random(seed).random

    def days(median: float) -> int:
        return 1 + int(-median * math.log2(1 - draw()))

    patients = []
    for number in range(PATIENTS):
        arm = list(HAZARD_RATIOS)[number % len(HAZARD_RATIOS)]
        positive, region = draw() < POSITIVE_SHARE, "Europe" if draw() < 0.55 else "Asia"
        median = CONTROL_MEDIAN_DAYS * (1 if region == "Europe" else 1.2) / HAZARD_RATIOS[arm][not positive]
        times = number * ENROLMENT_DAYS // PATIENTS, days(median), days(DROPOUT_MEDIAN_DAYS)
        patients.append(Patient(f"SIM-{number + 1:03}", arm, "Y" if positive else "N", region, *times))
    return patients


def write(folder: Path, seed: int = SEED) -> None:
    """Write ADSL, which no longer changes once enrolment is over, and an ADTTE for each data cut."""
    patients = simulate(seed)
    tables: dict[str, list[tuple]] = {
        "adsl": [("USUBJID", "TRT01P", "BIOMFL", "REGION1"), *(patient[:4] for patient in patients)]
    }
    for analysis, cut in CUT_DAYS.items():
        rows = tables[f"adtte-{analysis}"] = [("USUBJID", "PARAMCD", "AVAL", "CNSR")]
        for patient in patients:
            # CNSR is 0 for a death, 1 for a patient alive at the cut, and 2 for a dropout.
            ends = (patient.death, 0), (cut - patient.entry, 1), (patient.dropout, 2)
            rows.append((patient.subject, "OS", *min(ends)))
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    write(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("monitoring"))
