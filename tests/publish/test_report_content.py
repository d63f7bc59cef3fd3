"""What the report says. The notebook's own cells are run here, in this process."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import warnings
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
from ruamel.yaml import YAML

import wpgsd
from tests.designs import example, from_strata, single
from tests.display.shown import AWKWARD, number, plain, tables, texts
from wpgsd.display import report
from wpgsd.display.canvas import Picture

NOTEBOOK = Path(wpgsd.__file__).parent / "publish/report.ipynb"
CELLS = [cell for cell in json.loads(NOTEBOOK.read_bytes())["cells"] if cell["cell_type"] == "code"]
OVERLAPPING = ([[1, 1, 0], [0, 1, 1]], [[20, 80, 20], [40, 160, 40]])


@dataclass
class Written:
    trial: wpgsd.Trial
    markdown: list
    pictures: list

    @property
    def text(self):
        return "\n".join(map(plain, self.markdown))

    def tables(self, caption):
        found = (part for part in self.markdown if f"\n: {caption}" in plain(part))
        return [table for part in found for table in tables(part)]


@pytest.fixture
def write(tmp_path, monkeypatch):
    def run(protocol, **changes):
        """The report on an example's name or a protocol's values."""
        path = wpgsd.example(protocol) if isinstance(protocol, str) else None
        if changes or not path:
            values = YAML(typ="safe").load(path) if path else protocol
            path = tmp_path / "trial.yml"
            path.write_text(json.dumps(values | changes, default=str, indent=1))
        parts, names = [], {}
        monkeypatch.setattr(report, "show", parts.extend)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", wpgsd.WpgsdWarning)
            for cell in CELLS:
                exec("".join(cell["source"]), names)
                names |= {"protocol": str(path), "output": str(tmp_path)}
        pictures = [part for part in parts if isinstance(part, Picture)]
        written = Written(names["trial"], [part for part in parts if part not in pictures], pictures)
        assert all(picture.caption and picture.alt for picture in pictures)
        assert not re.search(r"\b(nan|None\b(?! is)|inf)\b", written.text.partition("## The protocol")[0])
        return written

    return run


def test_plain_papermill_needs_only_the_protocol(tmp_path):
    assert not any(cell["outputs"] for cell in CELLS)
    command = ["-m", "papermill", NOTEBOOK, "out.ipynb", "-p", "protocol", wpgsd.example("two-endpoints")]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    subprocess.run([sys.executable, *command], cwd=tmp_path, env=os.environ | {"PATH": path}, check=True)
    cells = json.loads((tmp_path / "out.ipynb").read_bytes())["cells"]
    kinds = {kind for cell in cells for output in cell.get("outputs", ()) for kind in output.get("data", ())}
    assert kinds == {"text/markdown", "text/plain", "image/svg+xml", "image/png"}


def test_six_hypotheses_are_printed_whole_with_the_protocol(write, tmp_path):
    written = write("multi-arm-multi-population")
    for caption in ("Nominal p-value bounds at", "Z bounds at"):
        rows = [row for table in written.tables(caption) for row in table[1:]]
        assert len(rows) == 2 * 2 * 63
        assert sum(cell != "–" for row in rows for cell in row[2:8]) == 2 * len(written.trial.bounds())
    source = wpgsd.example("multi-arm-multi-population").read_bytes()
    assert source.decode().strip() in written.text
    assert hashlib.sha256(source).hexdigest() in written.text
    assert f"wpgsd {wpgsd.__version__}" in written.text
    assert not list(tmp_path.iterdir())


def test_past_six_hypotheses_the_bounds_go_into_a_file(write, tmp_path):
    written = write(from_strata([[i == j or j == 7 for j in range(8)] for i in range(7)], [[50] * 8]))
    assert "All 448 rows are in the file trial-report-bounds.csv" in written.text
    saved = pd.read_csv(tmp_path / "trial-report-bounds.csv")
    assert saved["p_wpgsd"].tolist() == pytest.approx(list(written.trial.bounds()["p_wpgsd"]), 1e-12)


def test_the_gain_and_the_breaches_of_example_1(write):
    """The paper prints xi = 1.176 and 1.310, and finds H1's and H2's bounds to fall when the other leaves."""
    written = write("overlapping-populations")
    assert re.search(r"1\.17\d at Interim and 1\.31\d at Final", written.text)
    assert "and none is stricter" in written.text
    assert "not consonant" in written.text
    ((_, *rows),) = written.tables("The nominal p-value bounds that break")
    assert {(row[1], row[3]) for row in rows} == {("H1", "H2"), ("H2", "H1")}
    assert all(number(row[5]) < number(row[4]) for row in rows)


def test_no_gain_is_claimed_where_there_is_none(write):
    assert "WPGSD gains nothing" in write("maurer-bretz").text
    assert "the two methods are the same" in write(single([100])).text


def test_a_loss_is_owned_up_to(write):
    written = write(from_strata([[1, 0], [0, 1]], [[90, 90], [100, 100]]))
    bounds = written.trial.bounds()
    assert bounds["xi"].min() < 0.99
    assert f"and {(bounds['p_wpgsd'] < 0.999 * bounds['p_bonferroni']).sum()} are stricter" in written.text
    assert f"it is {bounds['xi'].min():.3f} to" in written.text


def test_a_given_matrix_needs_no_events(write):
    protocol = from_strata([[1], [1]], [[1]], correlation=[[1, 0.5], [0.5, 1]])
    del protocol["events"]
    text = write(protocol).text
    assert "The protocol gives the correlation" in text
    assert "## Events" not in text
    assert "hazard ratio" not in text


def test_monitoring_opens_with_the_decisions(write):
    """Maurer and Bretz (2013), section 4: H1, H2 and H3 fall at the second analysis."""
    written = write("maurer-bretz")
    opening = written.text.partition("## Observed statistics")[0]
    assert "H1, H2 and H3 are rejected." in opening
    assert "At IA1, no hypothesis was rejected." in opening
    assert "the same decisions at the same analyses" in opening
    ((_, *rows),) = written.tables("The decisions")
    assert [number(row[4]) for row in rows] == pytest.approx([0.004787, 0.022881, 0.023297, 0.12846], 2e-3)
    assert [row[:2] for row in written.tables("The intersections not rejected")[0][1:]] == [["H4", "H4"]]
    alone = written.trial.bounds().query("analysis == 3 and intersection == 'H4'")["p_wpgsd"].item()
    assert number(written.tables("The projected WPGSD bound")[0][1][2]) == pytest.approx(alone, 5e-4)
    assert "All p-values were given in the protocol." in written.text


def test_patient_data_are_summarised_and_given_p_values_told_apart(write, tmp_path):
    folder = shutil.copytree(wpgsd.example("monitoring").with_suffix(""), tmp_path / "monitoring")
    observed = dict(example("monitoring").protocol.values["observed"], p={"H4": [None, 0.2]})
    text = write("monitoring", observed=observed, scenarios={}).text
    assert "These p-values were given in the protocol: H4 at Final." in text
    assert "stratified logrank test: H1, H2, H3 and H4 at Interim; H1, H2 and H3 at Final." in text
    assert not any(patient in text for patient in pd.read_csv(folder / "adsl.csv")["USUBJID"])


def test_observed_events_alone_decide_nothing(write):
    text = write(single([100, 200]), observed={"events": [{"hypotheses": "H1", "counts": [90]}]}).text
    assert "nothing is decided here" in text
    assert "| Look 1 | H1 | 100 | 90 | −10 |" in text


def test_a_rejection_that_bonferroni_misses(write):
    assert "It does not reject H1 or H2." in observe(write, H1=[0.5, 0.013], H2=[0.5, 0.02]).text


@pytest.mark.parametrize("look_back", [True, False])
def test_a_rejection_that_rests_on_an_earlier_look(write, look_back):
    text = observe(write, {"look_back": look_back}, H1=[0.5, 0.001], H2=[0.0012, 0.5]).text
    assert ("The rejection of H2 at Look 2 rests on an earlier p-value" in text) == look_back
    assert ("That of H2 at Look 1, 0.001200, crossed its bound for H2" in text) == look_back


def test_a_close_call_and_a_warning_come_first(write):
    bound = wpgsd.load(from_strata(*OVERLAPPING)).bounds()["p_wpgsd"][0]
    opening = observe(write, H1=[bound], H2=["<0.5"]).text.partition("## Observed statistics")[0]
    assert "For H1 at Look 1" in opening
    assert "Warnings." in opening


def observe(write, keys=(), **p):
    protocol = from_strata(*OVERLAPPING, **dict(keys))
    done = len(p["H1"])
    events = [row | {"counts": row["counts"][:done]} for row in protocol["events"]]
    return write(protocol, observed={"events": events, "p": p})


def test_scenarios_bring_power_and_size(write):
    written = write("multi-arm")
    power = example("multi-arm").power(scenario="Dose response")
    ((_, *rows),) = written.tables("Power in the scenario “Dose response”")
    assert [number(row[3].split()[0]) for row in rows] == pytest.approx(list(power["power_wpgsd"]), abs=5e-4)
    (_, null) = written.tables("The family-wise error")[0]
    assert number(null[3]) == pytest.approx(0.025, abs=5e-4)
    assert "No size of trial reaches any of the targets in “No effect”" in written.text
    assert "0.0000" not in written.text


def test_text_appears_as_typed(write):
    protocol = from_strata(*OVERLAPPING, title=AWKWARD, analyses=[AWKWARD, r"$\nosuch$"])
    protocol["hypotheses"]["H1"]["label"] = AWKWARD * 3
    scenarios = {AWKWARD: {"hazard_ratios": {"H1": 0.7, "H2": 1}}}
    written = write(protocol, scenarios=scenarios, observed={"p": {"H1": [1e-5], "H2": [0.5]}})
    assert written.text.startswith(f"# {AWKWARD}\n")
    assert written.tables("The decisions")[0][1][1:3] == [AWKWARD * 3, f"Rejected at {AWKWARD}"]
    assert [row[3] for row in written.tables("The final events")[0][1:]].count("not reachable") == 2
    markup = "".join(str(part) for part in written.markdown if not str(part).startswith("```"))
    assert not re.search(r"<script|\{\{|[$@\\`]", markup)
    assert any("<script>" in text.get_text() for picture in written.pictures for text in texts(picture))
