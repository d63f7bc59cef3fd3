"""What the chapter on commands says of files that its notebook cannot reach, and of the formats."""

import io
import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import openpyxl
import pytest

ROOT = Path(__file__).parents[2]
CHAPTER = (ROOT / "chapters/commands.qmd").read_text(encoding="utf-8")

# H2 never has any weight, so its Z is infinite, and alone it has no xi.
NO_ALPHA = """
format: 1
alpha: 0.025
analyses: [Final]
hypotheses: {H1: {weight: 1, endpoint: OS}, H2: {weight: 0, endpoint: PFS}}
spending: {method: separate, function: pocock}
events: [{hypotheses: H1, counts: [100]}, {hypotheses: H2, counts: [100]}]
"""


def table(first_heading):
    """The rows of the chapter's table that starts with this heading, as lists of cells."""
    lines = CHAPTER[CHAPTER.index(f"\n| {first_heading} |") :].strip().partition("\n\n")[0].splitlines()
    return [[cell.strip(" `") for cell in line.strip("|").split("|")] for line in lines[2:]]


def test_every_make_target_is_listed():
    targets = re.search(r"(?m)^\.PHONY:(.*)", (ROOT / "Makefile").read_text())[1].split()
    assert {row[0].rpartition(" ")[2] for row in table("Command")} == set(targets)


def test_every_extra_is_listed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert {row[0] for row in table("Extra")} == set(project["optional-dependencies"])


def test_every_environment_variable_is_listed():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "wpgsd").rglob("*.py"))
    assert {row[0] for row in table("Variable")} == set(re.findall(r'"(WPGSD_[A-Z_]+)"', source))


@pytest.mark.parametrize("form", ["table", "csv", "json", "xlsx"])
def test_missing_and_infinite_values_are_written_as_said(form, tmp_path):
    (tmp_path / "trial.yml").write_text(NO_ALPHA)
    command = [sys.executable, "-m", "wpgsd", "bounds", "trial.yml", "--format", form]
    written = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    if form == "xlsx":
        names, *_, values = openpyxl.load_workbook(io.BytesIO(written)).active.values
        last = {name: value or "" for name, value in zip(names, values, strict=True)}
    elif form == "json":
        last = {name: json.dumps(value) for name, value in json.loads(written)[-1].items()}
    else:
        names, *_, values = (
            line.split("," if form == "csv" else None) for line in written.decode().splitlines()
        )
        last = dict(zip(names, values, strict=True))
    missing, infinite = next(row[2:] for row in table("`--format`") if row[0] == form)
    assert last["xi"] == ("" if missing.startswith("An empty") else missing)
    assert last["z_wpgsd"] == infinite.partition("`")[0]
