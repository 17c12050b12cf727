"""The `[diagnostics]` table."""

from klamz.inputs.schema import Settings


class Diagnostics(Settings):
    """The diagnostics in the appendix."""
