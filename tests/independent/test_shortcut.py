"""Graph weights and Bonferroni decisions against the textbook's sequentially rejective procedure."""

from fractions import Fraction
from itertools import compress

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wpgsd
from tests.designs import random_graph, random_protocol, with_random_p
from tests.independent.routes import recursive_levels, textbook_update
from tests.independent.test_spent_alpha import FUNCTIONS
from wpgsd.methods.graph import Graph, intersections

TINY = Fraction(1, 10**12)
WITH_TINY_EDGES = (
    [Fraction(1, 2), Fraction(1, 2), 0, 0],
    [[0, 1 - TINY, TINY, 0], [1 - TINY, 0, 0, TINY], [0, TINY, 0, 1 - TINY], [TINY, 0, 1 - TINY, 0]],
)


@pytest.mark.parametrize(
    ("weights", "edges"), [WITH_TINY_EDGES, *(random_graph(np.random.default_rng(s), 5) for s in range(15))]
)
def test_weights_equal_those_in_exact_fractions(weights, edges):
    graph = Graph(tuple(map(Fraction, weights)), tuple(tuple(map(Fraction, row)) for row in edges))
    for members, ours in zip(intersections(len(weights)), graph.intersection_weights, strict=True):
        left = dict(enumerate(weights)), edges
        for dropped in compress(range(len(weights)), ~members):
            left = textbook_update(*left, dropped)
        assert_allclose(ours, [float(left[0].get(i, 0)) for i in range(len(weights))], rtol=1e-14)


def shortcut(protocol):
    """Algorithm 1 of Maurer and Bretz (2013): what is rejected by each analysis."""
    names, p = list(protocol["hypotheses"]), protocol["observed"]["p"]
    weights = {name: given["weight"] for name, given in protocol["hypotheses"].items()}
    edges = {i: {j: protocol["hypotheses"][i]["passes"].get(j, 0) for j in names} for i in names}
    own = {row["hypotheses"][0]: row["counts"] for row in protocol["events"] if len(row["hypotheses"]) == 1}
    function = FUNCTIONS[protocol["spending"]["function"]]

    def crosses(name, k):
        counts = np.array(own[name])
        levels = recursive_levels(counts, function(counts / counts[-1], 0.025 * weights[name]))
        return any(p[name][look] <= levels[look] for look in range(0 if protocol["look_back"] else k, k + 1))

    for k in range(len(protocol["analyses"])):
        while rejected := next((name for name in weights if weights[name] and crosses(name, k)), None):
            weights, edges = textbook_update(weights, edges, rejected)
        yield from (name not in weights for name in names)


@pytest.mark.parametrize("seed", range(24))
def test_bonferroni_decisions_equal_the_shortcut(seed):
    protocol = with_random_p(random_protocol(seed, "separate"), seed) | {"look_back": seed % 2 == 0}
    assert wpgsd.load(protocol).test().rejected_bonferroni.tolist() == list(shortcut(protocol))
