"""Fit each Stock Synthesis case from its control file, and compare with SS3's results and time.

python benchmarks/synthesis.py [CASE ...]
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

CASES = Path(os.environ.get("KLAMZ_CASES", Path(__file__).parents[2] / "shared" / "cases")) / "ss3"


def measure(case: str, ss3: pd.Series) -> str:
    """One row of the table. The time is the whole command's, from imports to the saved files."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "klamz", "fit", CASES / case / "starter.ss", "--out", out]
        one_core = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        quiet = subprocess.DEVNULL
        process = subprocess.Popen(command, env=one_core, stdout=quiet, stderr=quiet)
        usage = os.wait4(process.pid, 0)[2]
        summary = json.loads(Path(out, "summary.json").read_text())
        ours = pd.read_csv(Path(out, "timeseries.csv"))
    theirs = pd.read_csv(CASES / case / "expected" / "derived_quantities.csv")
    theirs = theirs.drop_duplicates("label").set_index("label")["refit_se"]
    theirs = theirs.reindex([f"SSB_{year}" for year in ours["year"]]).to_numpy()
    worst = (ours["ssb"] * ours["ssb_cv"] / theirs - 1).abs().max()
    cells = [
        f"`{case}`" + ("" if summary["converged"] else " †"),
        f"{ss3['active_parameters']:.0f}",
        f"{round(summary['objective'] - ss3['refit_objective'], 4) + 0:.4f}",
        "" if pd.isna(worst) else f"{worst:.2%}",
        f"{usage.ru_utime + usage.ru_stime:.1f}",
        f"{ss3['user_s_total']:.1f}",
        f"{usage.ru_maxrss / 1024:.0f}",
    ]
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    timings = pd.read_csv(CASES / "timings.csv", index_col="model")
    print("| Model | Parameters | Objective less SS3's | SEs differ by | klamz, s | SS3, s | MB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for case in sys.argv[1:] or timings.index:
        print(measure(case, timings.loc[case]), flush=True)
