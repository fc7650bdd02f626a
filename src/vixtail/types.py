"""Names for the types that the packages share, and the test of what is a number."""

from typing import TYPE_CHECKING, Any, Literal, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Floats: TypeAlias = NDArray[np.float64]
    Integers: TypeAlias = NDArray[np.int64]
    Booleans: TypeAlias = NDArray[np.bool_]
    Complexes: TypeAlias = NDArray[np.complex128]
    Dates: TypeAlias = NDArray[np.datetime64]
    Seed: TypeAlias = int | np.random.Generator | None
else:
    # The Snakefile and the jobs that write documents reach this module, and need no numpy.
    Floats = Integers = Booleans = Complexes = Dates = Seed = Any

# A frozen scipy.stats distribution on the positive half-line; scipy exports no type for these.
Law: TypeAlias = Any
# The direction in which a move counts as a shock.
Side: TypeAlias = Literal["up", "down", "both"]
# One row of a result table, or one JSON object.
Record: TypeAlias = dict[str, Any]

#: The positions that lose by a shock, for each side.
POSITIONS = {"up": ["short"], "down": ["long"], "both": ["long", "short"]}


def is_number(value: Any) -> bool:
    """Whether the value is a number, which a truth value is not."""
    return isinstance(value, int | float) and not isinstance(value, bool)
