"""Other routes to the same numbers. They share no code with the package."""

from fractions import Fraction

import numpy as np
from scipy.optimize import brentq
from scipy.stats import multivariate_normal, norm


def textbook_update(weights, edges, dropped):
    """Algorithm 1 of Bretz et al. (2011), in exact fractions, on dictionaries of those still standing."""
    rest = [i for i in weights if i != dropped]

    def edge(i, j):
        loop = edges[i][dropped] * edges[dropped][i]
        if i == j or loop == 1:
            return Fraction(0)
        return (edges[i][j] + edges[i][dropped] * edges[dropped][j]) / (1 - loop)

    return (
        {i: weights[i] + weights[dropped] * edges[dropped][i] for i in rest},
        {i: {j: edge(i, j) for j in rest} for i in rest},
    )


def recursive_levels(information, cumulative):
    """One hypothesis's nominal levels, by the recursion of Armitage, McPherson and Rowe (1969)."""
    nodes, weights = np.polynomial.legendre.leggauss(10)
    information = np.array(information) / information[-1]
    steps = np.sqrt(np.diff(information, prepend=0))
    score, mass, levels = np.zeros(1), np.ones(1), []
    for time, step, increment in zip(information, steps, np.diff(cumulative, prepend=0), strict=True):

        def excess(bound, score=score, mass=mass, step=step, increment=increment):
            return mass @ norm.sf((bound - score) / step) / increment - 1

        bound = brentq(excess, -5, 38 * np.sqrt(time), xtol=1e-13)
        levels.append(norm.sf(bound / np.sqrt(time)))
        cuts = np.linspace(-7 * np.sqrt(time), bound, int(8 / steps.min()) + 20)
        half = (cuts[1] - cuts[0]) / 2
        grid = (cuts[:-1, None] + half * (nodes + 1)).ravel()
        density = norm.pdf(grid[:, None], score, step) @ mass
        score, mass = grid, density * half * np.tile(weights, len(cuts) - 1)
    return np.array(levels)


def common_factor_chance(levels, loadings):
    """The chance of any crossing at one analysis when the correlations are products: Dunnett's integral."""
    factor = np.arange(-12, 14, 0.002)[:, None]
    stays = norm.logcdf((norm.isf(levels) - loadings * factor) / np.sqrt(1 - loadings**2))
    return 0.002 * norm.pdf(factor[:, 0]) @ -np.expm1(stays.sum(axis=1))


def first_crossing_chance(correlation, levels, earlier, points=20_000):
    """By SciPy: the chance that the first `earlier` tests stay below their bounds and a later one crosses."""
    total = 0.0
    for last in range(earlier, len(levels)):
        signs = np.append(np.ones(last), -1)
        total += multivariate_normal.cdf(
            signs * norm.isf(levels[: last + 1]),
            cov=correlation[: last + 1, : last + 1] * np.outer(signs, signs),
            allow_singular=True,
            maxpts=points,
            abseps=1e-30,
            rng=np.random.default_rng(last),
        )
    return total
