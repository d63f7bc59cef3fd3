"""The examples against expected/, which a separate slow implementation made.

Its bounds (2^19 or 2^20 Sobol points an integral) are good to a relative 1e-5, its adjusted p-values to a
relative 1e-3, and its power (2e7 draws) to 4e-4. The two largest designs list a sample of intersections.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.designs import example

EXPECTED = Path(__file__).with_name("expected")


def names(kind):
    return sorted(path.name.split(".")[0] for path in EXPECTED.glob(f"*.{kind}.csv"))


def beside(name, kind, computed, keys):
    expected = pd.read_csv(EXPECTED / f"{name}.{kind}.csv")
    return expected, expected[keys].merge(computed, how="left", validate="1:1")


@pytest.mark.parametrize("name", names("bounds"))
def test_bounds(name):
    bounds = example(name).bounds()
    expected, ours = beside(name, "bounds", bounds, ["analysis", "intersection", "hypothesis"])
    for column in ("weight", "p_bonferroni", "p_wpgsd"):
        assert_allclose(ours[column], expected[column], rtol=1e-4, err_msg=column)
    assert bounds.error.max() <= 1e-4
    assert len(bounds) == len(expected) or bounds.hypothesis.nunique() >= 8


@pytest.mark.parametrize("name", names("test"))
def test_decisions(name):
    expected, ours = beside(name, "test", example(name).test(), ["analysis", "hypothesis"])
    assert ours.rejected.tolist() == expected.rejected.tolist()
    assert_allclose(ours.adjusted_p, expected.adjusted_p, rtol=2e-3)


@pytest.mark.parametrize("name", names("power"))
def test_power(name):
    expected, ours = beside(name, "power", example(name).power(), ["scenario", "analysis", "hypothesis"])
    columns = ["power_bonferroni", "power_wpgsd"]
    assert np.abs(ours[columns] - expected[columns]).to_numpy().max() < 0.0015
