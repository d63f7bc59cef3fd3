"""What the opening chapters say outside their cells. The cells assert their own claims."""

import re
import shlex
from pathlib import Path

from typer.testing import CliRunner

from wpgsd.cli import app

CHAPTERS = Path(__file__).parents[2] / "chapters"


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
