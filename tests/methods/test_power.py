"""Power and size."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal, norm

import wpgsd
from tests.designs import example, single

DRAWS = 2**15


@pytest.fixture(scope="module")
def trial():
    return example("multi-arm")


@pytest.mark.parametrize("hypothesis", ["H2", "any", "all"])
def test_the_size_gives_the_target_power_when_fed_back(trial, hypothesis):
    sizes = trial.size(0.8, hypothesis, scenario="Dose response", draws=DRAWS)
    for size in sizes.itertuples():
        events = [
            row | {"counts": [float(count) * size.scale for count in row["counts"]]}
            for row in trial.protocol.values["events"]
        ]
        power = trial.replace(events=events).power(scenario="Dose response", seed=1, draws=4 * DRAWS)
        reached = power.set_index(["analysis", "hypothesis"]).loc[(2, hypothesis), f"power_{size.method}"]
        assert reached == pytest.approx(0.8, abs=0.004)
    assert sizes.saving[1] == 1 - sizes.events[1] / sizes.events[0]
    # To reject all, the weakest must fall alone, and there the two methods have the same bound.
    assert sizes.saving[1] > 0 or hypothesis == "all"


def test_a_target_that_cannot_be_reached_is_said_to_be_so(trial):
    sizes = trial.size(scenario="No effect", draws=DRAWS)
    assert not sizes.reachable.any()
    assert sizes.events.isna().all()
    assert sizes.note.str.contains("cannot be reached").all()


def test_the_least_bounds_are_conservative(trial):
    power = trial.power(draws=DRAWS)
    assert (power.conservative_wpgsd <= power.power_wpgsd).all()
    assert (power.conservative_wpgsd < power.power_wpgsd - 0.01).any()


def test_the_family_wise_error_counts_only_true_hypotheses(trial):
    scenarios = {"One dud": {"hazard_ratios": {"H1": 1, "H2": 0.3, "H3": 0.3}}}
    final = trial.replace(scenarios=scenarios).power(draws=DRAWS).query("analysis == 2")
    assert_allclose(final.fwer_wpgsd, 0.025, atol=0.001)
    assert final.power_wpgsd.max() == 1


def test_the_standard_error_describes_the_spread_between_seeds(trial):
    runs = [trial.power(scenario="Dose response", draws=2**11, seed=seed) for seed in range(20)]
    spread = np.std([run.power_wpgsd for run in runs], axis=0, ddof=1)
    assert spread.mean() == pytest.approx(np.mean([run.se_wpgsd for run in runs]), rel=0.25)


@pytest.mark.parametrize("between", [0, 0.6])
def test_blocks_are_correlated_as_the_scenario_says(between):
    names = ("H1", "H2")
    protocol = single([200]) | {
        "hypotheses": {name: {"endpoint": f"Endpoint of {name}", "weight": 0.5} for name in names},
        "events": [{"hypotheses": name, "counts": [200]} for name in names],
        "scenarios": {"Both": {"hazard_ratios": dict.fromkeys(names, 0.7), "between_blocks": between}},
    }
    power = wpgsd.load(protocol).power(draws=DRAWS).set_index("hypothesis")
    margin = norm.isf(0.0125) + np.log(0.7) * np.sqrt(50)
    neither = multivariate_normal.cdf([margin] * 2, cov=[[1, between], [between, 1]])
    assert power.power_wpgsd["any"] == pytest.approx(1 - neither, abs=0.002)
    assert set(power.between_blocks) == {"correlation 0.6" if between else "independent"}
