# %% [markdown]
# # Data
#
# Read and check one area's catch and indices. Where the configuration has a `[swept_area]` table,
# the indices are derived from the survey's catch per tow; ready-made indices pass straight through.

# %% tags=["parameters"]
config = "../../data/surfclam/whole.toml"
out = "../../reports/surfclam/stages/whole/data"
stages = "../../reports/surfclam/stages/whole"

# %%
from pathlib import Path

import klamz
from klamz.outputs import write_csv
from klamz.report.document import save_sections
from klamz.report.sections.configuration import configuration_section
from klamz.report.sections.data import data_section
from klamz.report.sections.swept_area import swept_area_section

model = klamz.load(config)
model

# %% [markdown]
# ## From the survey to biomass
#
# A region's swept-area biomass is its mean catch per tow, times the number of tows that would cover
# its habitat. The model takes it without the correction for the gear's efficiency, which it
# estimates as Q.

# %%
swept_area = swept_area_section(model)
swept_area

# %% [markdown]
# ## What the model is given
#
# Anything filled in or left out is marked in the figures and listed in the notes.

# %%
data = data_section(model)
data

# %% [markdown]
# ## How the model is set up

# %%
configuration = configuration_section(model)
configuration

# %% [markdown]
# ## Save
#
# `catch.csv` and `indices.csv` record this area's inputs exactly as the model sees them.

# %%
save_sections([swept_area, data, configuration], out)
write_csv(model.catch, Path(out, "catch.csv"))
write_csv(model.indices, Path(out, "indices.csv"))
