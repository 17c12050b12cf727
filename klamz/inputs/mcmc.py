"""The `[mcmc]` table."""

from klamz.inputs.schema import Settings


class Mcmc(Settings):
    """Sampling from the posterior."""
