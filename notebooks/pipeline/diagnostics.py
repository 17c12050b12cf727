# %% [markdown]
# # Diagnostics
#
# Test how far the fit can be trusted. The table `[diagnostics]` sets the size of each test, or
# leaves it out.

# %% tags=["parameters"]
config = "../../data/surfclam/whole.toml"
out = "../../reports/surfclam/stages/whole/diagnostics"
stages = "../../reports/surfclam/stages/whole"

# %%
import klamz
from klamz.report.document import save_sections
from klamz.report.sections.checklist import checklist_section
from klamz.report.sections.hindcast import hindcast_section
from klamz.report.sections.jitter import jitter_section
from klamz.report.sections.leave_one_out import leave_one_out_section
from klamz.report.sections.retrospective import retrospective_section
from klamz.report.sections.self_test import self_test_section

diagnosis = klamz.diagnose(klamz.fit(config))
checklist = checklist_section(diagnosis)
checklist

# %% [markdown]
# ## Is it the best fit?
#
# A search can stop at a local minimum, so it is repeated from scattered starts.

# %%
jitter = jitter_section(diagnosis.jitter)
jitter

# %% [markdown]
# ## Does it hold as years are added?
#
# Peels refit the model to fewer years. The hindcast asks it for index values that it has not seen.

# %%
retrospective = retrospective_section(diagnosis.retrospective)
retrospective

# %%
hindcast = hindcast_section(diagnosis.hindcast)
hindcast

# %% [markdown]
# ## Does it rest on one index?
#
# This is empty unless two or more are fitted.

# %%
leave_one_out = leave_one_out_section(diagnosis.leave_one_out)
leave_one_out

# %% [markdown]
# ## Can it recover a known stock?

# %%
self_test = self_test_section(diagnosis.self_test)
self_test

# %% [markdown]
# ## Save

# %%
diagnosis.save(out)
save_sections([checklist, jitter, retrospective, hindcast, leave_one_out, self_test], out)
