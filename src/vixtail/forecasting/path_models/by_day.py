"""Arrays that describe a series on each day, or each of many simulated paths on one day."""

from typing import Self

import numpy as np


class ByDay:
    """The base of a dataclass of arrays whose last axis runs over days or over paths."""

    def since(self, day: int) -> Self:
        """The values from position `day` on."""
        return type(self)(**{name: values[..., day:] for name, values in vars(self).items()})

    def spread_over(self, paths: int) -> Self:
        """The last day's values for each of many paths, in single precision."""
        last = {name: values[..., -1:].astype(np.float32) for name, values in vars(self).items()}
        return type(self)(**{name: values.repeat(paths, axis=-1) for name, values in last.items()})
