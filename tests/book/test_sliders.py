"""The sliders notebook. Its code is written in chapters/sliders.qmd, in the cells that are tagged `sliders`.

After a change there, copy it across with: python -m tests.book.test_sliders
"""

import json
from itertools import product

import nbformat
import pytest

from tests.publish.support import ROOT
from wpgsd.publish.chapter import Cell, split
from wpgsd.publish.kernel import execute, failure

NOTEBOOK = ROOT / "notebooks/sliders.ipynb"
MOVE_EACH_SLIDER = """
import json

def shown():
    return [label.get_text() for axes in sliders.result.axes for label in axes.texts]

seen = {"opening": shown(), "still": [label.get_text() for axes in draw().axes for label in axes.texts]}
for slider in sliders.kwargs_widgets:
    start, slider.value = slider.value, slider.max
    seen[slider.description] = shown()
    slider.value = start
print(json.dumps(seen))
"""


def code_in_chapter():
    pieces = split((ROOT / "chapters/sliders.qmd").read_text(encoding="utf-8"), "sliders")
    return [
        cell.code for cell in pieces if isinstance(cell, Cell) and cell.options.get("tags") == ["sliders"]
    ]


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_the_notebook_has_the_chapters_code():
    assert [cell.source for cell in code_cells(nbformat.read(NOTEBOOK, 4))] == code_in_chapter(), __doc__


def test_it_opens_on_the_still_and_every_slider_changes_the_picture(tmp_path):
    notebook = nbformat.read(NOTEBOOK, 4)
    notebook.cells.append(nbformat.v4.new_code_cell(MOVE_EACH_SLIDER))
    executed = execute(notebook, cwd=tmp_path)
    assert failure(executed) is None
    printed = next(output for output in executed["cells"][-1]["outputs"] if output.get("name") == "stdout")
    seen = json.loads("".join(printed["text"]))
    assert seen.pop("still") == seen["opening"]
    # The final xi of the full intersection in the paper's Example 1 is 1.31.
    assert seen["opening"][-1] == "31%"
    assert len({tuple(labels) for labels in seen.values()}) == 5


@pytest.mark.filterwarnings("error")
def test_the_bars_fit_their_axes_at_the_ends_of_every_slider():
    names = {}
    for code in code_in_chapter():
        exec(code, names)
    ends = [(slider.min, slider.max) for slider in names["sliders"].kwargs_widgets]
    for overlap, weight, gamma, timing in product(*ends):
        figure = names["draw"](overlap=overlap, weight=weight, gamma=gamma, timing=timing)
        for axes in figure.axes:
            assert axes.dataLim.x1 <= axes.viewLim.x1 and axes.dataLim.y1 <= axes.viewLim.y1


if __name__ == "__main__":
    notebook = nbformat.read(NOTEBOOK, 4)
    for cell, code in zip(code_cells(notebook), code_in_chapter(), strict=True):
        cell.source = code
    nbformat.write(notebook, NOTEBOOK)
