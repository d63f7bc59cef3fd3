"""Spending functions: the part of a level that is spent by a spending time."""

import math
from collections.abc import Callable

from scipy.special import ndtr, ndtri

SpendingFunction = Callable[[float, float], float]


def obrien_fleming(time: float, level: float) -> float:
    """The O'Brien-Fleming-like function of Lan and DeMets (1983), doi:10.1093/biomet/70.3.659."""
    return float(2 * ndtr(ndtri(level / 2) / math.sqrt(time)))


def pocock(time: float, level: float) -> float:
    """The Pocock-like function of Lan and DeMets (1983)."""
    return level * math.log1p((math.e - 1) * time)


def linear(time: float, level: float) -> float:
    """Spend in proportion to time."""
    return level * time


def hsd(gamma: float, time: float, level: float) -> float:
    """The family of Hwang, Shih and De Cani (1990), doi:10.1002/sim.4780091207."""
    if gamma == 0:
        return linear(time, level)
    # Only negative exponents, so that no gamma overflows.
    share = math.expm1(-abs(gamma) * time) / math.expm1(-abs(gamma))
    return level * share * math.exp(min(gamma, 0) * (1 - time))


def power(exponent: float, time: float, level: float) -> float:
    """The family of Kim and DeMets (1987), doi:10.1093/biomet/74.1.149."""
    return level * math.pow(time, exponent)


def spent(function: SpendingFunction, time: float, level: float) -> float:
    """The cumulative alpha at a time: exactly nothing at 0, and exactly the level from 1 on."""
    if time <= 0 or level <= 0:
        return 0.0
    return level if time >= 1 else min(function(time, level), level)
