"""The equitable plan against the cheapest one. Usage: python3 fairness.py OUT_FOLDER"""

import itertools
import sys
from collections.abc import Iterator
from pathlib import Path

import equitable_ot as eot
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

POINTS, SEEDS = 60, range(5)
AGENTS, SPREADS = (2, 5, 20), (1, 2, 8)
RATIOS = {"total_ratio": "total cost", "largest_ratio": "largest agent cost"}


def compare(agents: int, spread: int, seed: int) -> Iterator[dict[str, object]]:
    prices = np.geomspace(1, spread, agents)
    costs = prices[:, None, None] * eot.hypercube(POINTS, agents, seed=seed)
    ones = np.ones(POINTS)
    # The cheapest plan gives each route to its cheapest agent. It is whole by itself.
    cheapest = eot.solve(costs.min(0), ones, ones).plan[0]
    spent = np.bincount(costs.argmin(0).ravel(), (cheapest * costs.min(0)).ravel())
    for mass in ("divisible", "whole"):
        fair = eot.solve(costs, ones, ones, whole=mass == "whole")
        yield {
            "mass": mass,
            "agents": agents,
            "spread": spread,
            "seed": seed,
            "total_ratio": fair.total_cost / spent.sum(),
            "largest_ratio": fair.value / spent.max(),
            "relative_gap": fair.gap / fair.value,
        }


def draw(summary: pd.DataFrame, path: Path) -> None:
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    for panel, (ratio, name) in zip(panels, RATIOS.items(), strict=True):
        for (spread, mass), line in summary.groupby(["spread", "mass"]):
            pattern, label = "o--" if mass == "whole" else "o-", f"spread {spread}, {mass}"
            colour = f"C{SPREADS.index(spread)}"
            panel.plot(line.agents, line[ratio], pattern, color=colour, label=label)
        panel.set(xscale="log", xlabel="agents", title=f"{name}, over the cheapest plan's")
        panel.set_xticks(AGENTS, map(str, AGENTS))
        panel.minorticks_off()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(path, dpi=150)


def main(out: Path) -> None:
    settings = itertools.product(AGENTS, SPREADS, SEEDS)
    runs = pd.DataFrame([row for setting in settings for row in compare(*setting)])
    summary = runs.drop(columns="seed").groupby(["mass", "agents", "spread"]).median().reset_index()
    out.mkdir(parents=True, exist_ok=True)
    for name, table in (("runs", runs), ("summary", summary)):
        table.to_csv(out / f"{name}.csv", index=False, float_format="%.4g")
    draw(summary, out / "ratios.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
