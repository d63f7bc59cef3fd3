import numpy as np
import pandas as pd
import pytest

import wpgsd
from tests.designs import example, single
from tests.display.shown import AWKWARD, number, tables
from wpgsd import display


@pytest.mark.parametrize("scale", ["p", "z", "hr"])
@pytest.mark.parametrize("name", ["overlapping-populations", "two-endpoints", "multi-arm-multi-population"])
def test_every_bound_is_in_its_row_and_column(name, scale):
    bounds, found = example(name).bounds(), {}
    for analysis in bounds["analysis"].unique():
        ((headings, *rows),) = tables(display.bounds_table(bounds, scale, analysis=analysis))
        for row in rows:
            intersection = row[0].replace(" ∩ ", "&")
            for heading, cell in zip(headings[1:], row[1:], strict=True):
                if heading not in ("Method", "ξ") and cell != "–":
                    method, hypothesis = heading.split() if " " in heading else (row[1], heading)
                    found[analysis, intersection, hypothesis, method.lower()] = number(cell)
    expected = {
        (row["analysis"], row["intersection"], row["hypothesis"], method): row[f"{scale}_{method}"]
        for row in bounds.to_dict("records")
        for method in ("bonferroni", "wpgsd")
    }
    assert found == pytest.approx(expected, **{"rel": 5e-4, "abs": 0} if scale == "p" else {"abs": 5e-4})


def test_a_tiny_level_is_not_printed_as_zero():
    bounds = wpgsd.load(single([6, 100])).bounds()
    ((_, row),) = tables(display.bounds_table(bounds, analysis="Look 1"))
    assert number(row[-1]) == pytest.approx(bounds["p_wpgsd"][0], rel=5e-4, abs=0)
    assert 0 < number(row[-1]) < 1e-18


def test_weights_events_and_correlation_are_those_of_the_paper():
    """Example 1 of Anderson et al. (2022); 80 / sqrt(100 x 110) is 0.763."""
    trial = example("overlapping-populations")
    assert ["H1 ∩ H3", "0.3", "–", "0.7"] in tables(display.weights_table(trial.weights()))[0]
    assert ["H1 and H2", "80", "160"] in tables(display.events_table(trial.events(), trial.protocol))[0]
    assert tables(display.correlation_table(trial.correlation()))[0][1][:3] == ["H1 A1", "1.000", "0.763"]


@pytest.mark.parametrize("options", [{"scale": "q"}, {"analysis": 3}, {"analysis": "Last"}])
def test_a_wrong_choice_lists_the_right_ones(options):
    with pytest.raises(ValueError, match="Choose from"):
        display.bounds_table(example("multi-arm").bounds(), **options)


def test_any_frame_is_a_table():
    frame = pd.DataFrame({AWKWARD: [AWKWARD, None], "n": [1, -2], "x": [1e-9, np.nan], "ok": [True, False]})
    assert tables(display.table(frame))[0] == [
        [AWKWARD, "N", "X", "Ok"],
        [AWKWARD, "1", "1.000×10⁻⁹", "yes"],
        ["–", "−2", "–", "no"],
    ]
    assert tables(display.table(frame[["x"]] + 0.126, digits=2))[0][1] == ["0.13"]
    assert tables(display.table(frame.iloc[:0]))[0] == [[AWKWARD, "N", "X", "Ok"]]


def test_a_result_names_its_analyses_and_marks_projections():
    schedule = example("two-endpoints").schedule()
    for frame in (schedule, schedule[["analysis_name", "projected"]]):
        rows = tables(display.table(frame))[0]
        assert [rows[0][0], rows[1][0], rows[-1][0]] == ["Analysis", "IA1", "Final (projected)"]
