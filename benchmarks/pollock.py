"""Time the pollock fit, and measure what each of the agency's conventions does to it."""

import resource
import tempfile
import time
from pathlib import Path

import klamz

CONFIG = Path(__file__).parents[1] / "tests" / "cases" / "ebs-pollock.toml"

if __name__ == "__main__":
    model = klamz.load(CONFIG)
    with tempfile.TemporaryDirectory() as folder:
        (base := klamz.fit(model)).save(folder)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"Fit with standard errors: {time.process_time():.1f} CPU s, {megabytes:.0f} MB\n")
    names = list(model.file.settings["conventions"])
    print("| Turned off | Converged | Last spawning biomass | Change | Maximum ABC |", flush=True)
    for label, off in {"none": [], "all": names, **{name: [name] for name in names}}.items():
        run = klamz.fit(model.changed({"conventions": dict.fromkeys(off, False)})) if off else base
        ssb, abc = run.values["ssb"][-1], run.tables["tier1"]["max_abc"][0]
        change = ssb / base.values["ssb"][-1] - 1
        print(
            f"| {label} | {run.converged} | {ssb:,.0f} | {change:+.2%} | {abc:,.0f} |", flush=True
        )
