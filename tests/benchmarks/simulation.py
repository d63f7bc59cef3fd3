"""The paper's simulation study in full, against a loop over statsmodels' `survdiff`."""

import json
import sys
import time

import numpy as np
import pandas as pd

import wpgsd
from tests.benchmarks.process import measure
from tests.designs import example

REPLICATES, FEWER, BASELINE_REPLICATES = 100_000, 10_000, 250
"""In each of the twelve cases."""
PATIENTS = 800
STRATA = ["1_only", "2_only", "both", "neither"]
POPULATIONS = np.array([[1, 0, 1, 0], [0, 1, 1, 0], [1, 1, 1, 1]], dtype=bool)


def printed():
    return pd.read_csv(wpgsd.example("printed-simulation.csv"))


def gaps(rates):
    """For each case, the greatest difference between a final rate and the printed one."""
    paper = printed().melt(["case", "method"], ["H1", "H2", "H3", "any"], "hypothesis").set_index("case")
    ours = rates.query("analysis == 2").set_index(["scenario", "hypothesis"])
    found = [
        ours.at[(f"Case {row.Index}", row.hypothesis), f"power_{row.method}"] for row in paper.itertuples()
    ]
    return (paper.value - found).abs().groupby("case").max()


def by_survdiff(case, random):
    """One trial, as a plain loop would do it: the size of each Z, as (analyses, hypotheses)."""
    from statsmodels.duration.survfunc import survdiff

    stratum = random.choice(4, PATIENTS, p=[case[f"share_{name}"] for name in STRATA])
    treated = np.arange(PATIENTS) % 2
    ratio = np.array([case[f"hr_{name}"] for name in STRATA])[stratum] ** treated
    entry, survival = random.uniform(0, 18, PATIENTS), random.exponential(12 / np.log(2) / ratio)
    z = np.empty((2, 3))
    for k, date in enumerate(np.sort(entry + survival)[[224, 449]]):
        followed, event = np.minimum(survival, date - entry), entry + survival <= date
        for i, population in enumerate(POPULATIONS):
            used = population[stratum] & (followed > 0)
            z[k, i] = survdiff(followed[used], event[used], treated[used], strata=stratum[used])[0] ** 0.5
    return z


def child(method, replicates):
    if method == "survdiff":
        cases, random = printed().query("method == 'wpgsd'").to_dict("records"), np.random.default_rng(1)
        by_survdiff(cases[0], random)
        started = time.perf_counter()
        for case in cases * replicates:
            by_survdiff(case, random)
        return {"seconds": time.perf_counter() - started}
    example("paper-simulation").simulate(replicates=1, scenario="Case 1")
    started = time.perf_counter()
    rates = example("paper-simulation").simulate(replicates=replicates)
    return {"seconds": time.perf_counter() - started, "gaps": gaps(rates).tolist()}


def run():
    def measured(method, replicates):
        process = measure(sys.executable, "-m", "tests.benchmarks.simulation", method, replicates)
        return json.loads(process.output) | {"peak_mb": process.peak_mb}

    def row(replicates, method, figures, note, scale=1):
        seconds = figures["seconds"] * scale
        return {
            "case": f"{12 * replicates:,} trials",
            "method": method,
            "seconds": seconds,
            "peak_mb": figures["peak_mb"],
            "ratio": seconds / full["seconds"],
            "note": note,
        }

    full, fewer = measured("wpgsd", REPLICATES), measured("wpgsd", FEWER)
    loop = measured("survdiff", BASELINE_REPLICATES)
    worst = f"{max(full['gaps'][:9]):.4f} in cases 1 to 9, {max(full['gaps'][9:]):.4f} in 10 to 12"
    sample = f"one core, without the closed test; scaled from {12 * BASELINE_REPLICATES:,} trials"
    return [
        row(REPLICATES, "wpgsd", full, f"furthest from the printed rates: {worst}"),
        row(REPLICATES, "statsmodels", loop, sample, REPLICATES / BASELINE_REPLICATES),
        row(FEWER, "wpgsd", fewer, "a tenth of the trials, for the memory"),
    ]


if __name__ == "__main__":
    print(json.dumps(child(sys.argv[1], int(sys.argv[2]))))
