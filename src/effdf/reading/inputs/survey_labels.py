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


def agreed_labels(
    name: str, files: Mapping[str, ValueLabels], by_label: bool
) -> Mapping[str, ValueLabels]:
    """Give each code the first file's spelling, and say where the files differ.

    Each file keeps its own labels if those show that its codes mean something else: if it numbers
    the same labels differently, or if the files agree about no code at all. `by_label` says
    whether the records will be matched by their labels, or by their codes.
    """
    switch = option("labels", True)
    if renumbering := _renumbering(files):
        how = "by label" if by_label else f"by code: give {switch} to match them by label"
        notify(f"In column {name}, {renumbering}. The records were matched {how}.")
        return files
    spellings: dict[str, list[str]] = {}
    for labels in files.values():
        for code, label in labels.items():
            spellings.setdefault(code, []).append(label)
    shared = {code: labels for code, labels in spellings.items() if len(labels) > 1}
    differing = [
        f"{code} is {' and '.join(map(repr, dict.fromkeys(labels)))}"
        for code, labels in shared.items()
        if len(set(labels)) > 1
    ]
    seen = f"In column {name}, the files label a code differently: {listing(differing, 3)}."
    if differing and all(len(set(map(bare_spelling, own))) == len(own) for own in shared.values()):
        if by_label:
            notify(f"{seen} These were kept apart: leave out {switch} to match them by code.")
        else:
            notify(f"{seen} They were matched by code: give {switch} to keep them apart.")
        return files
    if differing:
        notify(f"{seen} Each code was taken as one category.")
    agreed = {code: labels[0] for code, labels in spellings.items()}
    return dict.fromkeys(files, agreed)
