"""The value labels of one column in several files, which need not agree."""

from collections.abc import Mapping
from itertools import combinations

from effdf.keywords import option
from effdf.reading.source import notify
from effdf.survey.several_tables import bare_spelling
from effdf.survey.wording import listing

ValueLabels = Mapping[str, str]  # from a code to its label


def _renumbering(files: Mapping[str, ValueLabels]) -> str:
    """A label that has different codes in two files, in words; empty if there is none."""
    for (path, labels), (other_path, others) in combinations(files.items(), 2):
        for code, label in labels.items():
            codes = [c for c in others if bare_spelling(others[c]) == bare_spelling(label)]
            if codes and code not in codes:
                return f"{label!r} is {code} in {path}, and {codes[0]} in {other_path}"
    return ""


def _spellings(files: Mapping[str, ValueLabels]) -> dict[str, list[str]]:
    """Each code's labels, in the order of the files."""
    spellings: dict[str, list[str]] = {}
    for labels in files.values():
        for code, label in labels.items():
            spellings.setdefault(code, []).append(label)
    return spellings


def _respelling(files: Mapping[str, ValueLabels]) -> str:
    """The codes that have different labels in two files, in words; empty if there are none."""
    differing = [
        f"{code} is {' and '.join(map(repr, dict.fromkeys(labels)))}"
        for code, labels in _spellings(files).items()
        if len(set(labels)) > 1
    ]
    return f"the files label a code differently: {listing(differing, 3)}" if differing else ""


def conflict(files: Mapping[str, ValueLabels]) -> str:
    """What shows that the files' codes mean different things, in words; empty if nothing does.

    They do if the files number the same labels differently, or agree about no code at all.
    """
    if renumbering := _renumbering(files):
        return renumbering
    shared = [labels for labels in _spellings(files).values() if len(labels) > 1]
    if all(len(set(map(bare_spelling, labels))) == len(labels) for labels in shared):
        return _respelling(files)
    return ""


def agreed_labels(
    name: str, files: Mapping[str, ValueLabels], by_label: bool
) -> Mapping[str, ValueLabels]:
    """Give each code the first file's spelling, and say where the files differ.

    In a `conflict`, each file keeps its own labels. `by_label` says whether the records will be
    matched by their labels, or by their codes.
    """
    if seen := conflict(files):
        switch = option("labels", True)
        how = f"by code: give {switch} to match them by label"
        if by_label:
            how = f"by label: leave out {switch} to match them by code"
        notify(f"In column {name}, {seen}. The records were matched {how}.")
        return files
    if seen := _respelling(files):
        notify(f"In column {name}, {seen}. Each code was taken as one category.")
    agreed = {code: labels[0] for code, labels in _spellings(files).items()}
    return dict.fromkeys(files, agreed)
