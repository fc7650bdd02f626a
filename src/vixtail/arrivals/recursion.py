"""The first-order linear recursion behind every exponentially decaying intensity."""

import numpy as np

from vixtail.types import Floats


def decayed_sum(factors: Floats | float, inputs: Floats, start: float = 0.0) -> Floats:
    """A running sum in which earlier inputs decay.

    x[i] = factors[i] · x[i − 1] + inputs[i] from x[−1] = start, in O(n).

    The recursion is a bidiagonal system, so BLAS runs the loop. Unlike a cumulative sum of
    growing exponentials it cannot overflow.
    """
    from scipy.linalg.blas import dtbsv

    if len(inputs) == 0:
        return np.zeros(0)
    # The second band is the unit diagonal, which BLAS does not read.
    bands = np.empty((2, len(inputs)), order="F")
    np.negative(factors, out=bands[0])
    known = np.array(inputs, dtype=np.float64)
    if start:
        known[0] -= bands[0, 0] * start
    return dtbsv(1, bands, known, trans=1, diag=1, overwrite_x=1)
