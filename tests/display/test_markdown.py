import json

import pypandoc
import pytest

from tests.display.shown import AWKWARD, tables
from wpgsd.display.markdown import bullets, grid, heading, paragraph, verbatim

OPENINGS = ["1. one", "a) two", "- three", "+ four", "> five", "% six", ": seven", "(@) eight", "=9", "---"]


def by_pandoc(markdown):
    return json.loads(pypandoc.convert_text(str(markdown), "json", "markdown"))["blocks"]


def read(node, kinds):
    """The text under one of Pandoc's nodes. Adds the kinds of node that it meets to `kinds`."""
    if isinstance(node, list):
        return "".join(read(child, kinds) for child in node)
    if not isinstance(node, dict):
        return ""
    kinds.add(node["t"])
    return {"Str": node.get("c"), "Space": " "}.get(node["t"]) or read(node.get("c"), kinds)


@pytest.mark.parametrize(
    ("write", "kind", "times"),
    [
        (heading, "Header", 1),
        (paragraph, "Para", 1),
        (lambda text: bullets([text]), "BulletList", 1),
        (lambda text: grid([text], [[text]], text), "Table", 3),
    ],
)
def test_pandoc_reads_text_as_typed(write, kind, times):
    for text in [AWKWARD, *OPENINGS]:
        kinds = set()
        assert read(by_pandoc(write(text)), kinds) == text * times
        assert kinds <= {kind, "Str", "Space", "Span", "Plain", "AlignLeft", "AlignDefault"} | {
            "ColWidth",
            "ColWidthDefault",
        }


def test_nothing_closes_a_verbatim_block():
    text = "a: 1\n```\n````\n<b>"
    (block,) = by_pandoc(verbatim(text, "yaml"))
    assert block["c"][1] == text


def test_a_wide_table_comes_in_parts_that_lose_nothing():
    headings, row = ["Key", *(f"C{n}" for n in range(30))], ["k", *(f"0.000{n:04}" for n in range(30))]
    parts = tables(grid(headings, [row], "Wide."))
    assert len(parts) > 1
    assert all(part[0][0] == "Key" and part[1][0] == "k" for part in parts)
    assert [cell for part in parts for cell in part[1][1:]] == row[1:]


def test_only_an_optional_column_is_dropped_when_empty():
    (found,) = tables(grid(["A", "B", "C", "D"], [["a", "–", "–", "d"]], optional=["B", "D"]))
    assert found[0] == ["A", "C", "D"]
