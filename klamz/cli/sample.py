"""The command that samples the posterior."""

import sys
from typing import Annotated

import typer

import klamz
from klamz.cli.app import Config, Out, Seed, app, finish


@app.command()
def mcmc(
    config: Config,
    out: Out,
    draws: Annotated[
        int | None, typer.Option(min=4, help="Draws from each chain; else the configuration's.")
    ] = None,
    seed: Seed = None,
) -> None:
    """Sample the posterior: draws.nc and statistics.csv."""
    result = klamz.mcmc(klamz.fit(config), draws, seed)
    result.save(out)
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    message = f"{len(result.theta):,} draws"
    if result.chains:
        message += f", R-hat {result.r_hat:.3f}, {result.divergences:,} divergent"
    finish(result.fit, message, out, failed=not result.converged)
