# %% [markdown]
# # Fit
#
# Fit the model, read stock status from it, and test how far the result can be trusted.

# %% tags=["parameters"]
config = "../../data/surfclam/whole.toml"
out = "../../reports/surfclam/stages/whole/fit"
stages = "../../reports/surfclam/stages/whole"

# %%
import klamz
from klamz.report.document import save_sections
from klamz.report.sections.history import history_section

fit = klamz.fit(config)
fit.save(out)
save_sections([history_section(fit)], out)
