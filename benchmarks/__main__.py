"""`make bench`: print each measure beside its limit, and fail if one is missed."""

import argparse
import sys

from benchmarks import join, library, own, reading, runs, scaling, study, surveys

PARTS = {
    "runs": runs,
    "scaling": scaling,
    "study": study,
    "join": join,
    "own": own,
    "library": library,
    "surveys": surveys,
    "reading": reading,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("--only", choices=PARTS, nargs="+")
    parser.add_argument("--rounds", type=int, default=3, help="runs of each workflow (default 3)")
    options = parser.parse_args()
    print("| Measure | Result | Limit | From |\n| :-- | --: | --: | :-- |", flush=True)
    missed = []
    for part in options.only or PARTS:
        for line in PARTS[part].lines(options.rounds):
            print(f"| {line.name} | {line.value:.3g} | {line.limit} | {line.detail} |", flush=True)
            missed += [] if line.holds else [line.name]
    if missed:
        sys.exit("Missed: " + "; ".join(missed))


if __name__ == "__main__":
    main()
