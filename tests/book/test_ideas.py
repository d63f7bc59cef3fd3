"""What the opening chapters and the notation say outside their cells. The cells assert their own claims."""

import re
import shlex
from pathlib import Path

from typer.testing import CliRunner

import wpgsd
from wpgsd.cli import app

CHAPTERS = Path(__file__).parents[2] / "chapters"


def test_the_notation_explains_every_column_and_no_other():
    trial = wpgsd.load(wpgsd.example("multi-arm"))
    running = trial.replace(observed={"p": {"H1": 0.1, "H2": 0.1, "H3": 0.1}})
    patients = wpgsd.load(wpgsd.example("paper-simulation"))
    results = [
        trial.events(),
        trial.schedule(),
        trial.weights(),
        trial.bounds(),
        trial.least_bounds(),
        trial.consonance(),
        running.test(),
        running.sequential_p(),
        trial.power(draws=256),
        trial.size(draws=256, scenario="Dose response"),
        patients.simulate(replicates=10, scenario="Case 1", workers=1),
    ]
    tables = (CHAPTERS / "notation.qmd").read_text(encoding="utf-8").split("## Columns")[1]
    first_cells = " ".join(re.findall(r"^\|([^|]*)\|", tables, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", first_cells)) == {column for result in results for column in result}


def test_the_tours_commands_run_as_typed(tmp_path, monkeypatch):
    rendered = []

    def render_report(protocol, *, formats, **_):
        rendered.append((protocol.is_file(), formats))
        return []

    # Rendering is slow, and has tests of its own.
    monkeypatch.setattr("wpgsd.publish.report.render_report", render_report)
    monkeypatch.chdir(tmp_path)
    tour = (CHAPTERS / "tour.qmd").read_text(encoding="utf-8")
    for command in re.findall(r"^wpgsd (.*)", tour, re.MULTILINE):
        result = CliRunner().invoke(app, shlex.split(command, comments=True))
        assert result.exit_code == 0, (command, result.output)
    assert rendered == [(True, ["html", "pdf", "docx"])]
