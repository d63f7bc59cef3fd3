"""The points of integration: a rank-1 lattice that can be doubled without discarding any, and its shifts.

Point i has the coordinates mirror(i) x GENERATOR modulo 1. The spread of an integral over the shifts
estimates its error. The generator is the output of tests/methods/lattice_search.py.
"""

from functools import cache

import numpy as np

from wpgsd.methods.design import MAX_ANALYSES, MAX_HYPOTHESES, Floats

BITS = 22
"""The largest lattice has 2^BITS points."""
SHIFTS = 8
RUN = 16
"""The kernel takes this many points at a time, under every shift, each in a lane of its own."""
LANES = RUN * SHIFTS
MAX_TESTS = MAX_HYPOTHESES * MAX_ANALYSES
SCRATCH = (4, MAX_TESTS + 5, max(MAX_TESTS, LANES))
"""The shape of the kernel's working space."""

# fmt: off
GENERATOR = np.array([
1, 3312925, 2783077, 3008273, 402829, 346489, 1444597, 2000921, 3543717, 3124841, 2687705, 3390509, 3385393, 587381, 1455929, 2830997, 1680033, 1851093, 90381, 3645205, 1512509, 1258569, 1084913, 565673, 2318985, 3324789, 2982341, 2209361, 2572129, 990341, 4003801, 3084925, 1630249, 1395629, 3520941, 850741, 1711037, 324205, 2038265, 4180769
], dtype=float)
# fmt: on


@cache
def shifts() -> Floats:
    """(terms, dimensions, shifts): fixed, and independent between terms so that their errors average out."""
    # NumPy promises that a bit generator's raw stream never changes; it does not promise that of random().
    raw = np.random.PCG64(2022).random_raw(MAX_TESTS * MAX_TESTS * SHIFTS)
    return (raw >> 11).reshape(MAX_TESTS, MAX_TESTS, SHIFTS) / 2.0**53
