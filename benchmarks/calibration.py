"""The level, coverage and power of the default tests and intervals.

    python benchmarks/calibration.py [PART ...] [--series 1000] [--jobs -1] [--table FILE]

Without a part it lists them. FILE is a CSV of restrend's EstrendSub, a network of the US Geological
Survey; with it, true nulls are tested on those series' own dates and values.
"""

import argparse
from importlib import import_module
from pathlib import Path

FAMILIES = sorted(path.stem for path in Path(__file__).parent.glob("calibration_*.py"))

if __name__ == "__main__":
    parts = {name: part for one in FAMILIES for name, part in import_module(one).PARTS.items()}
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"Parts: all, {', '.join(parts)}")
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--series", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--table")
    arguments = parser.parse_args()
    chosen = list(parts) if arguments.parts == ["all"] else arguments.parts
    if not (chosen or arguments.table) or set(chosen) - set(parts):
        parser.exit(message=parser.format_help())
    for name in chosen:
        print(f"\n## {name}")
        parts[name](arguments.series, arguments.jobs)
    if arguments.table:
        from calibration_nondetects import network
        from calibration_regression import real_records
        from network import read_long

        real_records(read_long(arguments.table), arguments.series, arguments.jobs)
        network(arguments.table, arguments.series, arguments.jobs)
