"""Writes the table behind a study's figures, with a row for each run.

Usage: python3 experiments/runs_table.py RESULTS_FOLDER OUT.csv
"""

import sys
from pathlib import Path

import pandas as pd

PROBLEM = ["data_name", "agents", "n", "eta", "epsilon", "seed"]
SOLVER = ["solver", "epsilon_rule", "tau_scale", "theta"]
RESULTS = ["status", "iterations", "guaranteed_iterations", "seconds", "value", "duality_gap"]
DERIVED = ["reference", "percent_above_reference", "error", "error_at_common_time"]


def table(folder: Path) -> pd.DataFrame:
    runs = pd.read_parquet(folder / "runs.parquet").query("current").set_index("run_id")
    trace = pd.read_parquet(folder / "trace.parquet").query("current")
    runs["percent_above_reference"] = 100 * (runs.value / runs.reference - 1)
    runs["error"] = trace.groupby("run_id").error.last()
    # The common time is when the first solver on an instance runs out of iterations.
    ends = trace.groupby("run_id").seconds.last()
    runs["end"] = ends.reindex(runs.index).where(runs.status == "iteration_limit")
    common = runs.groupby(PROBLEM, dropna=False).end.transform("min")
    in_time = trace[trace.seconds <= trace.run_id.map(common)]
    runs["error_at_common_time"] = in_time.groupby("run_id").error.last()
    chosen = runs[PROBLEM + SOLVER + RESULTS + DERIVED].sort_values(PROBLEM + SOLVER)
    return chosen.dropna(axis="columns", how="all")


if __name__ == "__main__":
    table(Path(sys.argv[1])).to_csv(sys.argv[2], index=False, float_format="%.7g")
