"""What a result was made with, besides its settings and effdf's own code."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version

import numpy as np

from effdf import __version__
from effdf.study.streams import stream


def versions(*packages: str) -> dict[str, str]:
    """Give the versions of effdf, Python, NumPy, SciPy and any other `packages`."""
    own = {"effdf": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in ("numpy", "scipy", *packages)}


@cache
def streams() -> str:
    """Hash a few variates of each kind, because NumPy may change its streams between versions.

    The variates are rounded first, since another maths library changes only their last digits.
    """
    rng = stream(0, "probe")
    shapes = np.repeat([0.25, 0.5, 1, 2.5, 50], 40)
    draws = [rng.standard_gamma(shapes), rng.chisquare(2 * shapes), rng.normal(size=200)]
    draws += [rng.uniform(size=200), rng.integers(1000, size=200)]
    return hashlib.sha256(np.array(draws, dtype="<f4").tobytes()).hexdigest()[:16]
