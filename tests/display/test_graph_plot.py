from fractions import Fraction
from itertools import combinations

import pytest

import wpgsd
from tests.designs import example
from tests.display.shown import texts
from wpgsd import display
from wpgsd.trial import EXAMPLES

TINY = Fraction(1, 10**12)


def protocol(passes, **first):
    """Equal weights and uncorrelated tests. `passes[i]` maps a hypothesis's number to an edge."""
    hypotheses = {
        f"H{i}": {
            "endpoint": f"E{i}",
            "weight": Fraction(1, len(passes)),
            "passes": {f"H{j}": edge for j, edge in edges.items()},
        }
        for i, edges in enumerate(passes, 1)
    }
    hypotheses["H1"] |= first
    keys = {
        "format": 1,
        "title": "A graph",
        "alpha": 0.025,
        "analyses": ["Final"],
        "hypotheses": hypotheses,
        "spending": {"method": "separate", "function": "pocock"},
        "events": [{"hypotheses": name, "counts": [100]} for name in hypotheses],
    }
    return wpgsd.load(keys).protocol


def readable(picture):
    """The texts of a figure, none of which overlaps another or the border."""
    shown = [text for text in texts(picture) if text in picture.axes[0].texts]
    boxes = [text.get_window_extent().padded(-1) for text in shown]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(picture.bbox.contains(*corner) for box in boxes for corner in box.corners())
    return [text.get_text() for text in shown]


@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.yml")))
def test_every_example_is_readable(name):
    given = example(name).protocol
    picture = display.graph(given)
    assert set(given.names) <= set(readable(picture))
    assert all(name in picture.alt for name in given.names)


@pytest.mark.parametrize("count", [3, 5, 8, 14])
def test_every_edge_is_labelled_however_slight(count):
    passes = [{i % count + 1: 1 - TINY, (i + 1) % count + 1: TINY} for i in range(1, count + 1)]
    shown = readable(display.graph(protocol(passes)))
    assert shown.count("10⁻¹²") == shown.count("1 − 10⁻¹²") == count


def test_a_complete_holm_graph_states_its_rule_to_the_end():
    given = example("fourteen-hypotheses").protocol
    assert "passes 1/13 of its weight" in " ".join(readable(display.graph(given)))
    late = readable(display.graph(given, given.names[2:]))
    assert late.count("rejected") == 12
    assert "all of its weight to the other" in " ".join(late)


def test_a_dense_graph_becomes_a_matrix():
    passes = [{j: Fraction(j, 50) for j in range(1, 8) if j != i} for i in range(1, 8)]
    picture = display.graph(protocol(passes))
    assert "matrix" in picture.caption
    assert readable(picture).count("0.14") == 6


def test_weights_after_a_rejection():
    """Maurer and Bretz (2013), section 4: H1 passes half of its 1/2 to each of H2 and H3."""
    picture = display.graph(example("maurer-bretz").protocol, ["H1"])
    assert "H1: rejected, H2: 0.75, H3: 0.25 and H4: 0" in picture.alt
    with pytest.raises(ValueError, match="no hypothesis 'H9'"):
        display.graph(example("maurer-bretz").protocol, ["H9"])


def test_a_label_is_never_maths():
    assert r"\$\nosuch\$" in readable(display.graph(protocol([{2: 1}, {1: 1}], label=r"$\nosuch$")))
