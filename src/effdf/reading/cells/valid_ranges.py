"""What the numbers in a column must be."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from effdf.components import Floats


class Rule(NamedTuple):
    words: str  # they follow "must be"
    holds: Callable[[Floats], Any]
    allows_formulas: bool = False  # whether a cell may be a fraction such as 1/5, or a root


FINITE = Rule("finite", np.isfinite)
NONNEGATIVE = Rule("finite and not negative", lambda x: np.isfinite(x) & (x >= 0))
SQUARABLE = Rule(
    "0 or positive, between 1e-150 and 1e150", lambda x: (x == 0) | ((x >= 1e-150) & (x <= 1e150))
)
POSITIVE = Rule("positive", lambda x: x > 0)
