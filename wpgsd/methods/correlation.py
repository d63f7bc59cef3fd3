"""The correlation of all tests, from the events that they share (Anderson et al., 2022, section 3)."""

import numpy as np

from wpgsd.methods.design import Flags, Floats


def weighted_events(control: Floats, experimental: Floats, share: Floats) -> Floats:
    """Shared events, each counted by what it adds to the covariance of two logrank scores.

    With p the experimental arm's `share` of a hypothesis's patients, a control event counts p in its
    score and an experimental one 1 - p. Dividing by the root of p (1 - p) leaves the correlation alone
    and gives the plain counts at 1:1.

    Args:
        control: (..., hypotheses, hypotheses): the control arm's events that both hypotheses use.
        experimental: The same for the experimental arms.
        share: One per hypothesis.
    """
    odds = share / (1 - share)
    weight = np.sqrt(np.outer(odds, odds))
    return control * weight + experimental / weight


def from_events(shared: Floats, tested: Flags) -> Floats:
    """What two tests share at the earlier analysis, over the root of the product of their own counts.

    Args:
        shared: (analyses, hypotheses, hypotheses), own counts on the diagonal; NaN between blocks.
        tested: (analyses, hypotheses).

    >>> from_events(np.array([[[25.0]], [[100.0]]]), np.ones((2, 1), dtype=bool)).tolist()
    [[1.0, 0.5], [0.5, 1.0]]
    """
    analysis, hypothesis = np.indices(tested.shape).reshape(2, -1)
    earlier = np.minimum.outer(analysis, analysis)
    return _standardised(shared[earlier, hypothesis[:, None], hypothesis], tested.ravel())


def from_information(between: Floats, information: Floats) -> Floats:
    """The tests as correlated Brownian motions, each seen at its own fractions of the information.

    Args:
        between: The correlation of the hypotheses' statistics at equal fractions; NaN between blocks.
        information: (analyses, hypotheses); NaN where there is no test.
    """
    fraction = information.ravel()
    repeated = np.tile(between, (len(information), len(information)))
    return _standardised(repeated * np.minimum.outer(fraction, fraction), ~np.isnan(fraction))


def implied_information(matrix: Floats, tested: Flags) -> Floats:
    """With independent increments, a test's fraction is its squared correlation with the last."""
    tests = np.arange(tested.size).reshape(tested.shape)
    return matrix[tests, np.where(tested, tests, 0).max(axis=0)] ** 2


def contradiction(correlation: Floats) -> Flags:
    """Tests whose correlations cannot all hold, none of them idle; no test if the matrix is possible.

    The matrix is that of one block. A singular one is possible.
    """

    def impossible(tests: Flags) -> bool:
        return bool(tests.any() and np.linalg.eigvalsh(correlation[np.ix_(tests, tests)])[0] < -1e-10)

    involved = ~np.isnan(np.diag(correlation))
    if not impossible(involved):
        return np.zeros_like(involved)
    for test in np.flatnonzero(involved)[::-1]:
        involved[test] = False
        involved[test] = not impossible(involved)
    return involved


def _standardised(covariance: Floats, tested: Flags) -> Floats:
    """Each entry depends on three counts alone, so that later data cannot move it by a bit."""
    variance = np.where(tested, np.diag(covariance), np.nan)
    scale = np.sqrt(np.outer(variance, variance))
    # A test with no events yet shares nothing.
    correlation = covariance / np.where(scale == 0, np.inf, scale)
    np.fill_diagonal(correlation, np.where(tested, 1.0, np.nan))
    return correlation
