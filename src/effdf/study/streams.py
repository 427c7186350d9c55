"""Random streams that depend on the seed and on what they simulate, and on nothing else."""

import hashlib
import json
from collections.abc import Iterator

import numpy as np


def stream(seed: int, *subject: object) -> np.random.Generator:
    """Give the random generator for `subject`, which may be any JSON values."""
    digest = hashlib.sha256(json.dumps([seed, *subject]).encode()).digest()
    return np.random.Generator(np.random.SFC64(int.from_bytes(digest)))


def block_sizes(replicates: int, largest: int) -> Iterator[int]:
    """Split the replicates into the fewest near-equal blocks of at most `largest`."""
    count = -(-replicates // largest)
    return ((replicates + block) // count for block in range(count))
