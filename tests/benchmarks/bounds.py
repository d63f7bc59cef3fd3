"""The time, error and memory of the bounds, against the paper's algorithm in R and on SciPy."""

import json
import math
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import wpgsd
from tests.benchmarks.process import measure
from tests.designs import example
from wpgsd.methods.bounds import solve_alone

HERE = Path(__file__).parent
KEYS = ["intersection", "analysis", "hypothesis"]
SIX, EIGHT, FOURTEEN = "multi-arm-multi-population", "eight-hypotheses", "fourteen-hypotheses"
REPEATS = {SIX: 15, EIGHT: 5, FOURTEEN: 3}
SAMPLE = 2
"""Of eight hypotheses, the baselines solve at most this many intersections of each size."""
BASELINES = {"R, mvtnorm": ["Rscript", HERE / "baseline.R"], "SciPy": [sys.executable, HERE / "baseline.py"]}


def expected(name):
    return pd.read_csv(HERE.parent / "independent" / "expected" / f"{name}.bounds.csv")


def worst_error(name, bounds):
    both = expected(name).merge(bounds, on=KEYS).query("p_wpgsd_x > 0")
    return float((both.p_wpgsd_y / both.p_wpgsd_x - 1).abs().max())


def timed(work, repeats):
    """The median time. Each repeat reads the protocol anew, so no result is kept between them."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return statistics.median(times), result


def ours(name):
    child = measure(sys.executable, "-m", __name__, name)
    note = f"reading the protocol and solving; median of {REPEATS[name]}"
    return {"case": name, "method": "wpgsd", "peak_mb": child.peak_mb, "note": note} | json.loads(
        child.output
    )


def problems(name):
    """For each intersection and analysis: the cumulative alpha, and the levels that are to be scaled."""
    protocol = example(name).protocol
    # Those whose right answers are known come first.
    members = pd.concat([expected(name), example(name).weights()]).intersection.drop_duplicates()
    design = protocol.current.design
    if name == EIGHT:
        members = members.groupby(members.str.count("&")).head(SAMPLE)
    weights = example(name).weights().pivot(index="intersection", columns="hypothesis", values="weight")
    weights = weights.loc[members, list(protocol.names)].fillna(0).to_numpy()
    # The baselines are given the Bonferroni levels for nothing.
    spent, bonferroni, _ = solve_alone(design, weights * design.alpha, 1e-5)
    index = pd.MultiIndex.from_product([members, range(1, len(spent) + 1)], names=KEYS[:2])
    table = pd.DataFrame(bonferroni.swapaxes(0, 1).reshape(len(index), -1), index, protocol.names)
    table.insert(0, "cumulative", spent.sum(axis=2).T.ravel())
    return design.correlation, table


def baseline(name, method):
    correlation, table = problems(name)
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "correlation.csv"), correlation, delimiter=",")
        table.droplevel(0).to_csv(Path(folder, "problems.csv"), header=False)
        child = measure(*BASELINES[method], cwd=folder)
        solved = pd.DataFrame(
            np.loadtxt(Path(folder, "solved.csv"), delimiter=","), table.index, table.columns
        )
    each, count = solved.pop("cumulative").groupby("intersection").sum(), solved.shape[1]
    by_size = each.groupby(each.index.str.count("&") + 1).mean()
    note = (
        ""
        if len(each) == 2**count - 1
        else f"scaled by size from {len(each)} of {2**count - 1} intersections"
    )
    return {
        "case": name,
        "method": method,
        "seconds": sum(math.comb(count, size) * seconds for size, seconds in by_size.items()),
        "error": worst_error(name, solved.rename_axis(columns=KEYS[2]).stack().reset_index(name="p_wpgsd")),
        "peak_mb": child.peak_mb,
        "note": note,
    }


def start_up():
    commands = {
        "import NumPy, scipy.special, pandas": [sys.executable, "-c", "import numpy, scipy.special, pandas"],
        "wpgsd bounds": [
            Path(sys.executable).with_name("wpgsd"),
            "bounds",
            wpgsd.example("overlapping-populations"),
        ],
    }
    runs = np.array([[measure(*command)[:2] for command in commands.values()] for _ in range(12)])[1:]
    for method, (seconds, peak) in zip(commands, np.median(runs, axis=0), strict=True):
        note = f"whole process; median of {len(runs)}"
        yield {"case": "start-up", "method": method, "seconds": seconds, "peak_mb": peak, "note": note}


def adjusted_p():
    values = example(SIX).protocol.values
    p = 10 ** np.random.default_rng(1).uniform(-3, -1, (6, 2))
    observed = {"events": values["events"], "p": dict(zip(values["hypotheses"], p.tolist(), strict=True))}
    for method in ("bounds", "test"):
        seconds, _ = timed(lambda m=method: getattr(wpgsd.load(values | {"observed": observed}), m)(), 5)
        note = "six hypotheses, both analyses completed; median of 5"
        yield {"case": "adjusted p-values", "method": f"{method}()", "seconds": seconds, "note": note}


def relative_to_first(rows):
    rows = list(rows)
    return [row | {"ratio": row["seconds"] / rows[0]["seconds"]} for row in rows]


def run():
    methods = list(BASELINES)
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", "library(mvtnorm)"]).returncode:
        print(f"Skipping '{methods.pop(0)}', which needs r-cran-mvtnorm.", file=sys.stderr)
    six, eight, fourteen = map(ours, (SIX, EIGHT, FOURTEEN))
    fourteen["note"] += f"; ratio to {EIGHT}"
    return [
        *relative_to_first([six, *(baseline(SIX, method) for method in methods)]),
        *relative_to_first([eight, *(baseline(EIGHT, method) for method in methods), fourteen]),
        *relative_to_first(start_up()),
        *relative_to_first(adjusted_p()),
    ]


if __name__ == "__main__":
    example("multi-arm").bounds()
    seconds, bounds = timed(lambda: example(sys.argv[1]).bounds(), REPEATS[sys.argv[1]])
    print(json.dumps({"seconds": seconds, "error": worst_error(sys.argv[1], bounds)}))
