"""The algorithm and settings of baseline.R, on SciPy's multivariate_normal.cdf."""

import time

import numpy as np
from scipy.optimize import brentq
from scipy.stats import multivariate_normal, norm


def excess(scale, correlation, earlier, shape, cumulative, rng):
    levels = np.append(earlier, scale * shape)
    used = levels > 0
    matrix = correlation[: len(used), : len(used)][np.ix_(used, used)]
    stays = multivariate_normal.cdf(norm.isf(levels[used]), cov=matrix, maxpts=50_000, abseps=1e-5, rng=rng)
    return 1 - stays - cumulative


def main():
    correlation, rng = np.loadtxt("correlation.csv", delimiter=","), np.random.default_rng(1)
    solved, earlier = [], []
    for analysis, cumulative, *shape in np.loadtxt("problems.csv", delimiter=","):
        started, shape = time.perf_counter(), np.array(shape)
        earlier = [] if analysis == 1 else earlier
        levels = shape * brentq(excess, 0.5, 10, (correlation, earlier, shape, cumulative, rng), xtol=1e-10)
        earlier = [*earlier, *levels]
        solved.append([time.perf_counter() - started, *levels])
    np.savetxt("solved.csv", solved, delimiter=",")


if __name__ == "__main__":
    main()
