"""The command line. Each command imports what it needs, so that `klamz --help` is instant."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import klamz
from klamz.errors import InputError

if TYPE_CHECKING:
    from klamz.analysis.result import Fit

BAD_INPUT, NOT_CONVERGED = 2, 3

app = typer.Typer(
    help="Stock assessment, from catch and survey data to a finished appendix.\n\n"
    "Exit status: 0 done; 2 bad input; 3 not converged, with the outputs written and flagged.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Config = Annotated[Path, typer.Argument(metavar="CONFIG", help="The assessment's TOML file.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Folder for the outputs.")]
Seed = Annotated[int | None, typer.Option(min=0, help="Random seed; else the configuration's.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"klamz {klamz.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Start an analysis from a worked example that runs as it is."""
    print(f"Wrote {klamz.init(folder)}. Run `klamz report` on it, then put in your own data.")


@app.command()
def fit(config: Config, out: Out) -> None:
    """Fit the model: timeseries.csv and summary.json."""
    result = klamz.fit(config)
    result.save(out)
    _finish(result, f"Objective {result.objective:.5f}", out)


@app.command()
def bootstrap(
    config: Config,
    out: Out,
    replicates: Annotated[
        int | None, typer.Option(min=1, help="Number of refits; else the configuration's.")
    ] = None,
    seed: Seed = None,
) -> None:
    """Refit to resampled data: replicates.csv."""
    result = klamz.bootstrap(klamz.fit(config), replicates, seed, progress=True)
    result.save(out)
    message = f"{len(result.converged)} replicates, of which {result.failures} failed"
    _finish(result.fit, message, out, failed=not result.converged.any())


@app.command()
def retro(
    config: Config,
    out: Out,
    peels: Annotated[
        int | None, typer.Option(min=1, help="Most years dropped; else the configuration's.")
    ] = None,
) -> None:
    """Drop the last years in turn: peels.csv, and Mohn's rho in summary.json."""
    result = klamz.retro(klamz.fit(config), peels)
    result.save(out)
    rho = ", ".join(f"{name} {value:.3f}" for name, value in result.mohn_rho.items())
    _finish(result.fit, f"Mohn's rho: {rho}", out, notes=result.notes)


@app.command()
def simulate(config: Config, out: Out, seed: Seed = None) -> None:
    """Draw new data from the fitted model: stock.toml, its tables and truth.csv."""
    result = klamz.fit(config)
    _finish(result, f"Simulated {klamz.simulate(result, out, seed).name}", out)


@app.command()
def report(
    configs: Annotated[list[Path], typer.Argument(metavar="CONFIG...", help="One for each area.")],
    out: Out,
    stages: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the stages here, not under --out.")
    ] = None,
) -> None:
    """Run the whole pipeline: appendix.html, .pdf and .docx."""
    converged = klamz.build_report(configs, out, stages)
    print(f"Wrote {out / 'appendix.html'}, .pdf and .docx.")
    if not converged:
        print("warning: a fit did not converge; the appendix says why.", file=sys.stderr)
        raise typer.Exit(NOT_CONVERGED)


@app.command(hidden=True)
def stage(name: str, config: Config, stages: Annotated[Path, typer.Option()]) -> None:
    """Run one stage of the pipeline, as the Makefile does."""
    from klamz.pipeline.stages import run_stage

    run_stage(name, config, stages)


def _finish(
    fit: "Fit", message: str, out: Path, notes: Iterable[str] = (), failed: bool = False
) -> None:
    for note in (*fit.model.log.notes, *notes):
        print(f"note: {note}", file=sys.stderr)
    for warning in fit.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    verdict = "converged" if fit.converged else "did NOT converge"
    print(f"{fit.model.name}: the fit {verdict}. {message}. Results are in {out}.")
    if failed or not fit.converged:
        raise typer.Exit(NOT_CONVERGED)


def main() -> None:
    # The matrices are small, and work is shared out by process: more BLAS threads only contend.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    from klamz.pipeline.errors import NotebookError

    try:
        app(prog_name="klamz")
    except InputError as error:
        for problem in error.problems:
            print(f"error: {problem}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except (NotebookError, OSError) as error:
        sys.exit(f"error: {error}")
