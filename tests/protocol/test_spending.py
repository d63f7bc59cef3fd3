import numpy as np
import pytest

from tests.protocol.support import example, notes, quietly, refused, values
from wpgsd.methods import spending


def test_capped_time_own_functions_and_an_early_end():
    design = example("two-endpoints").current.design
    expected = [
        [221 / 290, 450 / 570, 133 / 260, 290 / 530],
        [1, 1, 200 / 260, 410 / 530],
        [np.nan, np.nan, 1, 1],
    ]
    np.testing.assert_array_equal(design.spending_time, expected)
    assert design.spending[0] is spending.obrien_fleming
    assert design.spending[3](0.5, 0.02) == spending.hsd(-4, 0.5, 0.02)


def test_information_time_is_over_the_planned_final_count():
    times = quietly(
        values("two-endpoints", spending={"method": "3c", "function": "LDOF"})
    ).current.design.spending_time
    assert times[:, 3].tolist() == [301 / 530, 422 / 530, 1]


def test_a_list_of_times_ends_at_1_for_each_hypothesis():
    protocol = quietly(
        values("two-endpoints", spending={"method": "3c", "function": "pocock", "time": [0.3, 0.6, 1]})
    )
    np.testing.assert_array_equal(
        protocol.current.design.spending_time[:, 1:3].T, [[0.3, 1, np.nan], [0.3, 0.6, 1]]
    )
    assert "H1 at its last analysis is 1" in protocol.notes[0]


def test_fixed_spending_that_stops_short_is_said_to():
    assert "not used" in notes(values(spending={"method": "fixed", "cumulative": [0.001, 0.024]}))


def test_any_spending_function_serves():
    protocol = quietly(values(spending={"method": "common", "function": lambda t, level: level * t**3}))
    assert quietly(protocol.values).planned.design.spending[0](0.5, 0.08) == 0.01


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "no spending `function`"),
        ({"function": "hsd"}, "needs a `parameter`"),
        ({"function": "power", "parameter": 0}, "positive"),
        ({"function": "pocock", "parameter": 2}, "takes no parameter"),
        ({"function": "pocock", "time": [0.5]}, "one time per analysis"),
        ({"function": "pocock", "time": [0.9, 0.5]}, "fall"),
        ({"function": "pocock", "time": [1, 2]}, "divide by the last"),
        ({"function": "pocock", "cumulative": [0.01, 0.025]}, "no meaning"),
        ({"function": lambda t, level: t}, "spends 1 of the level"),
        ({"function": lambda t, level: level * (2 - t)}, "falls"),
        ({"function": lambda t: t}, "TypeError"),
        ({"method": "fixed"}, "2 cumulative levels"),
        ({"method": "fixed", "cumulative": [0.02, 0.005]}, "fall"),
        ({"method": "fixed", "cumulative": [0.01, 0.05]}, "alpha is 0.025"),
    ],
)
def test_mistakes(keys, words):
    assert len(refused(values(spending={"method": "common"} | keys), words).problems) == 1


@pytest.mark.parametrize("own", [{"analyses": ["Final"]}, {"spending": {"function": "pocock"}}])
def test_a_block_that_spends_as_one_is_pointed_to_separate(own):
    given = values()
    given["hypotheses"]["H1"] |= own
    refused(given, "method: separate", "H1")
