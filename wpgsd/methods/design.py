"""A design as the statistics see it: arrays, with no names.

Throughout the package a per-test array has the shape (analyses, hypotheses), and the test of hypothesis
i at analysis k is row `k * hypotheses + i` of the correlation matrix, as in the paper.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wpgsd.methods.graph import Graph
from wpgsd.methods.spending import SpendingFunction

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]

Progress = Callable[[float], None]
"""Told, now and then, the share of a long computation that is done."""

MAX_HYPOTHESES = 16
MAX_ANALYSES = 10


def no_progress(share: float) -> None:
    """Stand in where nobody is watching."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """The progress of a step that takes the whole from `start` to `end`."""
    return lambda share: progress(start + share * (end - start))


@dataclass(frozen=True, eq=False)
class Design:
    """All that the bounds depend on.

    Attributes:
        alpha: The one-sided family-wise level.
        graph: The initial weights and the edges.
        blocks: The hypotheses whose correlation is known, as a partition of their indices.
        correlation: Of all tests; NaN between blocks and where there is no test.
        separate: Whether each hypothesis spends by its own function (3c), or a block by one (3a, 3b).
        spending: Each hypothesis's function. Fixed spending (3a) is `spending.linear`.
        spending_time: (analyses, hypotheses); NaN where a hypothesis is not tested. Under fixed spending
            it is the cumulative alpha over `alpha`.
    """

    alpha: float
    graph: Graph
    blocks: tuple[tuple[int, ...], ...]
    correlation: Floats
    separate: bool
    spending: tuple[SpendingFunction, ...]
    spending_time: Floats

    @property
    def tested(self) -> Flags:
        """Whether each hypothesis is tested at each analysis."""
        return ~np.isnan(self.spending_time)
