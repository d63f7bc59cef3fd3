"""A render that fails, is interrupted or has company loses nothing. Tiny notebooks are the reports."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import nbformat
import psutil
import pytest

import wpgsd
from tests.publish.support import pdf_pages, snapshot
from wpgsd.publish import RenderError, engines, report

pytestmark = pytest.mark.filterwarnings("error::wpgsd.WpgsdWarning")

SHOW = "from IPython.display import Markdown\nMarkdown({!r})"


@pytest.fixture
def render(tmp_path, monkeypatch):
    """Render a notebook of one cell, as the report on trial.yml."""
    shutil.copy(wpgsd.example("multi-arm"), tmp_path / "trial.yml")
    monkeypatch.setattr(report, "NOTEBOOK", tmp_path / "stand-in.ipynb")

    def render(code=None, formats=("html",), stem="trial"):
        if code:
            write_notebook(report.NOTEBOOK, code)
        protocol = tmp_path / f"{stem}.yml"
        return report.render_report(protocol, formats=formats, output=tmp_path / "out", engine="pandoc")

    return render


@pytest.fixture
def earlier(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/trial.html").write_text("The earlier report")
    return snapshot(tmp_path / "out")


def write_notebook(path, code):
    parameters = nbformat.v4.new_code_cell("", metadata={"tags": ["parameters"]})
    parameters.source = "protocol = ''\ntolerance = 0\nevents = None\noutput = ''"
    notebook = nbformat.v4.new_notebook(cells=[parameters, nbformat.v4.new_code_cell(code)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(notebook, path)


def test_a_failing_cell_leaves_the_earlier_report(render, earlier, tmp_path):
    with pytest.raises(RenderError, match=r"trial\.yml stopped at ZeroDivisionError"):
        render("open(output + '/side.csv', 'w'); 1 / 0")
    assert snapshot(tmp_path / "out") == earlier


def test_a_format_that_fails_holds_back_those_that_did_not(render, earlier, tmp_path):
    with pytest.raises(RenderError, match="Typst failed"):
        render(SHOW.format("# Title\n\n`#panic()`{=typst}"), formats=["html", "pdf"])
    assert snapshot(tmp_path / "out") == earlier


def test_a_bad_protocol_is_refused_before_anything_is_written(render, tmp_path):
    (tmp_path / "trial.yml").write_text("format: 1\nalpah: 0.025\n")
    with pytest.raises(wpgsd.ProtocolError, match="alpah"):
        render()
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(os.name != "posix", reason="It sends POSIX signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_render_leaves_the_earlier_report_and_no_kernel(render, earlier, tmp_path, stop):
    write_notebook(report.NOTEBOOK, "open('started', 'w').close()\nwhile True: pass")
    (tmp_path / "scratch").mkdir()
    program = (
        "import pathlib, signal, wpgsd.cli, wpgsd.publish.report as report;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "report.NOTEBOOK = pathlib.Path('stand-in.ipynb'); wpgsd.cli.main()"
    )
    command = [sys.executable, "-c", program, "report", "trial.yml", "--output", "out"]
    environment = {**os.environ, "TMPDIR": str(tmp_path / "scratch")}
    with psutil.Popen(command, cwd=tmp_path, env=environment, stderr=subprocess.PIPE) as process:
        while not (tmp_path / "started").exists():
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.05)
        family = process.children(recursive=True)
        assert any("ipykernel_launcher" in member.cmdline() for member in family)
        process.send_signal(stop)
        assert b"Traceback" not in process.communicate(timeout=30)[1]
    assert process.returncode == 128 + stop
    assert all(member.status() == psutil.STATUS_ZOMBIE for member in psutil.wait_procs(family, timeout=1)[1])
    assert snapshot(tmp_path / "out") == earlier
    assert not snapshot(tmp_path / "scratch")


def test_two_renders_at_once_use_this_python_whatever_kernel_is_registered(render, tmp_path, monkeypatch):
    for name in ("python3", "wpgsd"):
        (tmp_path / "kernels" / name).mkdir(parents=True)
        other = {"argv": ["no-such-python"], "display_name": "Another", "language": "python"}
        (tmp_path / "kernels" / name / "kernel.json").write_text(json.dumps(other))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path))
    (tmp_path / "wpgsd.py").write_text("raise ImportError('A file beside the protocol was imported.')")
    shutil.copy(tmp_path / "trial.yml", tmp_path / "other.yml")
    write_notebook(
        report.NOTEBOOK,
        "import glob, sys, time, wpgsd\nopen(protocol + '.started', 'w')\n"
        "for _ in range(600): time.sleep(0.05 * (len(glob.glob('*.started')) < 2))\n"
        "print(protocol, len(glob.glob('*.started')), sys.executable)",
    )
    with ThreadPoolExecutor() as pool:
        pages = pool.map(lambda stem: render(stem=stem)[0], ["trial", "other"])
    for page in pages:
        assert f"{page.stem}.yml 2 {sys.executable}" in page.read_text(encoding="utf-8")


def test_a_report_replaces_its_own_files_and_keeps_anybody_elses(render, earlier, tmp_path):
    code = "open(output + '/trial-side.csv', 'w').close()\n" + SHOW.format("# Title\n\nNew")
    with pytest.warns(wpgsd.WpgsdWarning, match=r"trial\.kept-1\.html"):
        render(code)
    assert (tmp_path / "out/trial.kept-1.html").read_text() == "The earlier report"
    written = render(code)
    assert [file.name for file in written] == ["trial.html", "trial-side.csv", "trial.ipynb"]
    assert set((tmp_path / "out").iterdir()) == {*written, tmp_path / "out/trial.kept-1.html"}


def test_characters_that_no_font_has_draw_a_warning_and_others_do_not(render):
    with pytest.warns(wpgsd.WpgsdWarning, match=r"trial\.pdf: no font here has . \(U\+10FFFD\), so"):
        written = render(SHOW.format("# Étude ≥ α\n\nИ \U0010fffd"), formats=["pdf"])
    assert "Étude ≥ α И" in pdf_pages(written[0])[0]


def test_quarto_is_chosen_where_it_is_found_and_can_be_overruled(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: name)
    assert [engines.choose_engine(asked) for asked in (None, "pandoc")] == ["quarto", "pandoc"]
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert engines.choose_engine(None) == "pandoc"
    with pytest.raises(RenderError, match="Quarto is not on the PATH"):
        engines.choose_engine("quarto")
