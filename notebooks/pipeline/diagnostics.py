# %% [markdown]
# # Diagnostics
#
# Test how far the fit can be trusted.

# %% tags=["parameters"]
config = "../../data/surfclam/whole.toml"
out = "../../reports/surfclam/stages/whole/diagnostics"
stages = "../../reports/surfclam/stages/whole"

# %%
from pathlib import Path

import klamz
from klamz.report.document import save_sections
from klamz.report.sections.retrospective import retrospective_section

retro = klamz.retro(klamz.fit(config))
section = retrospective_section(retro)
section

# %%
retro.save(Path(out, "retrospective"))
save_sections([section], out)
