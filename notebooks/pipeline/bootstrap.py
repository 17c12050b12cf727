# %% [markdown]
# # Bootstrap
#
# Resample the index residuals, rebuild the indices from them, and refit. The spread of the refits
# is a second measure of uncertainty, to set beside the delta method's. The number of replicates
# and the seed come from the configuration, so every run gives the same result.

# %% tags=["parameters"]
config = "../../data/surfclam/whole.toml"
out = "../../reports/surfclam/stages/whole/bootstrap"
stages = "../../reports/surfclam/stages/whole"

# %%
import klamz
from klamz.report.document import save_sections
from klamz.report.sections.bootstrap import bootstrap_section

fit = klamz.fit(config)
refits = klamz.bootstrap(fit, progress=True)

# %% [markdown]
# Replicates that fail are counted, and left out of the statistics.

# %%
section = bootstrap_section(refits)
section

# %% [markdown]
# ## Save

# %%
refits.save(out)
save_sections([section], out)
