"""Measurements as rows, written into the manual and drawn."""

import os
import platform
import re
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from matplotlib.figure import Figure

from .tools import ROOT

PAGE = ROOT / "docs/performance.md"
PLOT = ROOT / "results/published/performance.png"
PEERS = {
    "peers": ("SciPy", "POT", "RegOT", "NumPy"),
    "shapes": ("SciPy",),
    "whole": ("SciPy", "ortools"),
    "clouds": ("POT",),
}


@dataclass(frozen=True)
class Row:
    work: str
    detail: str
    value: float
    unit: str

    def figure(self) -> str:
        return (
            f"{self.value:.0f}{self.unit}" if self.value >= 100 else f"{self.value:.3g}{self.unit}"
        )

    def markdown(self) -> str:
        return f"| {self.work} | {self.detail} | **{self.figure()}** |"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{found[1] if found else platform.processor()}, {os.cpu_count()} cores"


def write_section(name: str, rows: list[Row]) -> None:
    lines = ["| Work | Measured | Result |", "|---|---|---|"]
    lines += [row.markdown() for row in rows]
    peers = "".join(f", {peer} {version(peer)}" for peer in PEERS.get(name, ()))
    lines += ["", f"Measured on {machine()}{peers}."]
    start, end = f"<!-- {name} -->\n", f"\n<!-- end of {name} -->"
    before, rest = PAGE.read_text(encoding="utf-8").split(start)
    PAGE.write_text(before + start + "\n".join(lines) + end + rest.split(end)[1], encoding="utf-8")


def plot(rows: list[Row]) -> None:
    races = [row for row in reversed(rows) if row.unit == "× faster"]
    figure = Figure(figsize=(10, 1.2 + 0.34 * len(races)), layout="constrained")
    axes = figure.subplots()
    axes.barh([row.work for row in races], [row.value - 1 for row in races], left=1)
    for place, row in enumerate(races):
        axes.text(
            1.12 * max(row.value, 1), place, row.figure().removesuffix(" faster"), va="center"
        )
    values = [row.value for row in races]
    axes.set(xscale="log", xlim=(0.8 * min(1, *values), 2.5 * max(values)))
    axes.set_xlabel("times faster")
    PLOT.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(PLOT, dpi=130)
