"""Events and tests from ADaM files, against pandas with statsmodels, and against the CDISC pilot study."""

from itertools import product

import pandas as pd
import pytest
from statsmodels.duration.survfunc import survdiff

from tests.protocol.support import DATA, example, quietly

PILOT = DATA.parents[1] / "shared" / "adam" / "pilot.yml"


@pytest.mark.parametrize(("k", "cut"), [(0, "interim"), (1, "final")])
def test_the_example_against_statsmodels(k, cut):
    protocol = example("monitoring")
    data = pd.read_csv(DATA / "monitoring" / "adsl.csv").merge(
        pd.read_csv(DATA / "monitoring" / f"adtte-{cut}.csv")
    )
    members = [
        data.TRT01P.isin(["Placebo", own.arm]) & ((data.BIOMFL == "Y") | (own.population == "All"))
        for own in protocol.hypotheses
    ]
    for i, j in product(range(4), repeat=2):
        assert protocol.current.events[k, i, j] == (members[i] & members[j] & (data.CNSR == 0)).sum()
    for z, own in zip(protocol.observed.z[k], (data[member] for member in members), strict=True):
        chi_square, _ = survdiff(own.AVAL, own.CNSR == 0, own.TRT01P, strata=own.REGION1)
        assert z == pytest.approx(chi_square**0.5, rel=1e-8)


@pytest.mark.skipif(not PILOT.exists(), reason="The CDISC pilot's SAS files are not part of the project.")
def test_the_cdisc_pilot():
    """The counts come with the protocol. The Z are from R's survival::survdiff on the same files."""
    protocol = quietly(PILOT)
    assert protocol.current.events[0].tolist() == [[66, 45], [45, 59]]
    assert protocol.observed.z[0] == pytest.approx([-5.25920729463, -2.49608702592], rel=1e-8)
