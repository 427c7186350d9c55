"""Where in the report each table and figure stands."""

from collections.abc import Iterable

# The tables and figures of each section, in order. A figure goes before a table of the same name.
LISTED = {
    "constant": [
        "table1_optimal_constant",
        "printed_criterion",
        "figure1_density",
        "figure2_discrepancy",
        "optimal_constant",
        "exact_growth",
    ],
    "estimators": [
        "table2_satterthwaite",
        "table3_vd2025",
        "table4_matched",
        "table5_optimal",
        "table6_discrepancy",
        "relative_bias",
        "spread",
    ],
    "weights": ["weighted"],
    "intervals": ["coverage"],
    "own": ["own_optimal_constant", "own_discrepancy", "own_designs", "own_x2", "own_mean_df"],
    "calibrated": ["calibration_fit", "calibration", "calibration_map", "raw_data"],
    "uses": ["examples"],
    "further": [],
}
BY_FIRST_WORD = {
    "own": "own",
    "weighted": "weights",
    "coverage": "intervals",
    "calibration": "calibrated",
}


def sections(names: Iterable[str]) -> dict[str, list[str]]:
    """Give each name a section: where it is listed, else by its first word, else the last one."""
    made = dict.fromkeys(names)
    found = {key: [name for name in listed if name in made] for key, listed in LISTED.items()}
    for name in made:
        if not any(name in listed for listed in LISTED.values()):
            found[BY_FIRST_WORD.get(name.partition("_")[0], "further")].append(name)
    return found
