"""The command that checks an assessment's inputs."""

import klamz
from klamz.cli.app import Config, app


@app.command()
def check(config: Config) -> None:
    """List every problem in the inputs, or else what was read, skipped and assumed."""
    print(klamz.check(config))
