"""Commands for projections and catch advice."""

import klamz
from klamz.cli.app import Config, Out, Scheduler, Seed, Workers, app, finish


@app.command()
def project(
    config: Config,
    out: Out,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Project the stock under each catch policy: projection.csv."""
    with klamz.computing(workers=workers, scheduler=scheduler):
        result = klamz.project(klamz.fit(config), seed)
    result.save(out)
    message = f"Projected: {'; '.join(result.runs) or 'nothing'}"
    finish(result.fit, message, out, notes=result.notes, failed=not result.runs)


@app.command()
def advise(
    config: Config,
    out: Out,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Projections, OFL and ABC, and decision tables: limits.csv and decisions.csv."""
    with klamz.computing(workers=workers, scheduler=scheduler):
        result = klamz.advise(klamz.fit(config), seed)
    result.save(out)
    projection, message = result.projection, "There is no OFL or ABC"
    if len(result.limits):
        first, units = result.limits.iloc[0], projection.fit.model.units
        message = (
            f"In {first['year']:.0f} the median OFL is {first['ofl']:,.6g} {units} and the ABC "
            f"{first['abc']:,.6g} {units}"
        )
    notes = [*projection.notes, *result.notes]
    finish(projection.fit, message, out, notes=notes, failed=not projection.runs)
