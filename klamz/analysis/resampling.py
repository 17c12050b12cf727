"""New data sets like the ones that a model was fitted to."""

import numpy as np

from klamz.analysis.draws import uniform_rows
from klamz.analysis.result import Fit
from klamz.estimate.arrays import Data


def resample_residuals(fit: Fit, seed: int, replicates: range) -> Data:
    """Rebuild each active index observation as Î e^(rσ), with r from their pooled residuals."""
    rows = fit.residuals[fit.residuals["active"]]
    pool = rows["standardised"].to_numpy()
    drawn = pool[(uniform_rows(seed, replicates, len(pool)) * len(pool)).astype(int)]
    values = np.log(rows["expected"].to_numpy()) + drawn * rows["sd"].to_numpy()
    data = dict(fit.model.data)
    for name in rows["index"].unique():
        active = fit.residuals["active"][fit.residuals["index"] == name].to_numpy()
        observed = np.tile(data[f"index.{name}"], (len(replicates), 1))
        observed[:, active] = values[:, (rows["index"] == name).to_numpy()]
        data[f"index.{name}"] = observed
    return data
