"""The `[projection]` table."""

from klamz.inputs.schema import Settings


class Projection(Settings):
    """Projections and catch advice."""
