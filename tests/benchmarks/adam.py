"""Reading ADaM files and testing four hypotheses: ten times the patients should take ten times the time."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

import wpgsd
from tests.benchmarks.process import measure

PATIENTS = (20_000, 200_000)
WRITERS = {"csv": lambda frame, path: frame.to_csv(path, index=False), "xpt": pyreadstat.write_xport}

# The best of three leaves out the imports of the first reading.
_TIMED = """
import sys, timeit, warnings, wpgsd
warnings.simplefilter("ignore")
print(min(timeit.repeat(lambda: wpgsd.load(sys.argv[1]), number=1, repeat=3)))
"""


def write_trial(folder, patients, suffix):
    """The monitoring example at its interim, with more patients and hardly any tied times."""
    rng = np.random.default_rng(1)
    subjects = [f"SIM-{number}" for number in range(patients)]
    values = {
        "TRT01P": ["Placebo", "Low dose", "High dose"],
        "BIOMFL": ["Y", "N"],
        "REGION1": ["Europe", "Asia"],
    }
    adsl = {"USUBJID": subjects} | {column: rng.choice(each, patients) for column, each in values.items()}
    times, censored = rng.exponential(400, patients).round(4), rng.integers(2, size=patients)
    adtte = {"USUBJID": subjects, "PARAMCD": "OS", "AVAL": times, "CNSR": censored}
    for name, columns in (("adsl", adsl), ("adtte", adtte)):
        WRITERS[suffix](pd.DataFrame(columns), folder / f"{name}.{suffix}")
    plan = wpgsd.example("monitoring").read_text().split("observed:")[0]
    observed = f"observed: {{strata: REGION1, adam: [{{adsl: adsl.{suffix}, adtte: adtte.{suffix}}}]}}"
    (folder / "trial.yml").write_text(plan + observed)
    return folder / "trial.yml"


def run():
    rows = []
    for suffix in WRITERS:
        seconds = []
        for patients in PATIENTS:
            with tempfile.TemporaryDirectory() as folder:
                measured = measure(sys.executable, "-c", _TIMED, write_trial(Path(folder), patients, suffix))
            seconds.append(float(measured.output))
            rows.append(
                {
                    "case": f"{patients:,} patients",
                    "method": f"ADaM in {suffix.upper()}",
                    "seconds": seconds[-1],
                    "peak_mb": measured.peak_mb,
                    "ratio": seconds[-1] / seconds[0],
                    "note": f"time over that of {PATIENTS[0]:,} patients",
                }
            )
    return rows
