"""How a message writes options, labels and lists of names."""

from collections.abc import Iterable, Sequence
from typing import Any

from effdf.keywords import either


def together(options: Iterable[str]) -> str:
    """Several options, as they would be typed one after another."""
    return either(python=", ", command=" ").join(options)


def brief(names: Sequence[str]) -> str:
    """A run of columns by its first and its last."""
    return ", ".join(names) if len(names) < 4 else f"{names[0]} to {names[-1]}"


def label_text(label: Any) -> str:
    """A whole number is written without a decimal point, even if it is stored as a float."""
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


def listing(labels: Iterable[Any], most: int = 6) -> str:
    """The first few labels."""
    texts = list(map(label_text, labels))
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if texts[most:] else "")
