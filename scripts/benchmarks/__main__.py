"""Runs the chosen sections and writes their tables."""

import sys

from . import peers, scale, shapes, sweeps
from .publish import plot, write_section

SECTIONS = {
    "peers": peers.measure,
    "shapes": shapes.measure,
    "scale": scale.measure,
    "sweeps": sweeps.measure,
}


def main(names: list[str]) -> int:
    unknown = [name for name in names if name not in SECTIONS]
    if unknown:
        print(f"unknown section {unknown[0]}; choose from {', '.join(SECTIONS)}", file=sys.stderr)
        return 2
    for name in names or SECTIONS:
        rows = []
        for row in SECTIONS[name]():
            print(row.markdown(), flush=True)
            rows.append(row)
        write_section(name, rows)
        if name == "peers":
            plot(rows)
    return 0


sys.exit(main(sys.argv[1:]))
