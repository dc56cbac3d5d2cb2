"""The command line. Commands import what they need, so that `--help` is quick."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import wealthgas as wg

from ._options import (
    SAVINGS_HELP,
    Agents,
    Force,
    Initial,
    Json,
    Pairing,
    Rule,
    Savings,
    SavingsSeed,
    Seed,
    option,
)

_EXIT_STATUS = {"agrees": 0, "disagrees": 1, "inconclusive": 3}
_BAD_INPUT = 2

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"wealthgas {wg.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Predict, simulate and check kinetic wealth-exchange models.

    Start with: wealthgas check --savings 0.5

    Time is in sweeps of N trades. Exit status: 0 done or agrees, 1 disagrees, 2 bad input,
    3 inconclusive.
    """


@app.command()
def check(
    agents: Agents = "10000",
    savings: Savings = "0",
    rule: Rule = "saving",
    initial: Initial = "1",
    savings_seed: SavingsSeed = None,
    sweeps: Annotated[str | None, option("T", "The run's length, in place of the plan's.")] = None,
    replicas: Annotated[
        str | None, option("N", "Independent runs, in place of the plan's.")
    ] = None,
    seed: Seed = "0",
    pairing: Pairing = "auto",
    page: Annotated[
        Path | None,
        typer.Option("--report", metavar="FILE.html", help="Also write the report as a page."),
    ] = None,
    title: Annotated[str | None, option("TEXT", "The page's title.")] = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Simulate an economy, compare it with theory, give a verdict."""
    with _plain_errors():
        economy = _economy(agents, savings, rule, initial, savings_seed)

        from ._files import require_writable, write_files
        from ._summaries import summarise_report, to_json
        from ._text import report_text

        if page is None and title is not None:
            raise wg.InputError("--title is the title of a page; add --report FILE.html")
        if page is not None:
            require_writable(page.parent, [page.name], force, "--report")
        options: dict[str, Any] = {"seed": seed, "sweeps": sweeps, "replicas": replicas}
        report = wg.check(economy, pairing=pairing, **options)
        print(to_json(summarise_report(report)) if json else report_text(report))
        if page is not None:
            from ._report_page import report_page

            content = report_page(report, title or "wealthgas check").encode(errors="replace")
            print("Wrote", *write_files(page.parent, {page.name: content}), file=sys.stderr)
    raise typer.Exit(_EXIT_STATUS[report.verdict])


@app.command()
def predict(
    agents: Agents = "10000",
    savings: Annotated[str | None, option("FORM", f"{SAVINGS_HELP}  [default: 0]")] = None,
    rule: Rule = "saving",
    initial: Initial = "1",
    savings_seed: SavingsSeed = None,
    times: Annotated[
        str | None, option("T,T,...", "Also give the exact mean wealth at these times.")
    ] = None,
    over: Annotated[
        str | None,
        option(
            "RANGE",
            "Tabulate over lambda, alpha, x, tau or t: as lambda=0:0.9:10 (FIRST:LAST:COUNT), "
            "t=1:1e4:5:log or x=0.5,1,2.",
        ),
    ] = None,
    derivation: Annotated[
        bool,
        typer.Option(
            "--derivation",
            help="Derive the results step by step. Savings may then have free parameters, "
            "as power:alpha has; without --savings, λ stays a symbol.",
        ),
    ] = False,
    form: Annotated[
        str | None,
        typer.Option("--format", metavar="NAME", help="text, csv, json, markdown or latex."),
    ] = None,
    json: Json = False,
) -> None:
    """Print what theory says about an economy, tabulate it, or derive it."""
    from ._formats import FORMATS
    from ._prediction_output import derivation_output, summary_output, table_output
    from .theory._input import choice

    with _plain_errors():
        form = choice(form or ("json" if json else "text"), "format", FORMATS)
        if json and form != "json":
            raise wg.InputError(f"--json and --format {form} ask for two formats; choose one")
        if (times is not None) + (over is not None) + derivation > 1:
            raise wg.InputError("--times, --over and --derivation each print a result; choose one")
        if derivation:
            print(derivation_output(wg.theory.derive(savings, rule), form))
            return
        economy = _economy(agents, "0" if savings is None else savings, rule, initial, savings_seed)
        if over is not None:
            print(table_output(wg.predict(economy), over, form))
        else:
            print(summary_output(wg.predict(economy), _times(times), form))


@app.command()
def simulate(
    agents: Agents = "10000",
    savings: Savings = "0",
    rule: Rule = "saving",
    initial: Initial = "1",
    savings_seed: SavingsSeed = None,
    sweeps: Annotated[
        str | None, option("T", "The run's length. By default the last of --times, or 100.")
    ] = None,
    replicas: Annotated[str, option("N", "Independent runs.")] = "1",
    seed: Seed = "0",
    pairing: Pairing = "auto",
    times: Annotated[
        str | None, option("T,T,...", "When to record. By default log-spaced.")
    ] = None,
    table: Annotated[
        str | None, option("NAME", "The table to print: history (the default), groups or wealth.")
    ] = None,
    out: Annotated[Path | None, option("FOLDER", "Write all three tables here instead.")] = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Simulate an economy and write its tables as CSV."""
    with _plain_errors():
        economy = _economy(agents, savings, rule, initial, savings_seed)

        from ._files import require_writable, write_files
        from ._run_files import FILES, run_files
        from ._summaries import summarise_run, to_json
        from ._text import describe_run
        from .stochastic._run import TABLES
        from .theory._input import choice

        if table is not None and json:
            raise wg.InputError("--table and --json both print; choose one")
        printed = choice("history" if table is None else table, "table", TABLES)
        if out is not None:
            require_writable(out, FILES, force)
        options: dict[str, Any] = {"seed": seed, "sweeps": sweeps, "replicas": replicas}
        run = wg.simulate(economy, pairing=pairing, times=_times(times), **options)

        print(describe_run(run), file=sys.stderr)
        if out is not None:
            print("Wrote", ", ".join(map(str, write_files(out, run_files(run)))), file=sys.stderr)
        if json:
            print(to_json(summarise_run(run)))
        elif out is None or table is not None:
            run.to_frame(printed).to_csv(sys.stdout, index=False, lineterminator="\n")


@app.command()
def paper(
    out: Annotated[Path, option("FOLDER", "Where to write the figures, tables and index.html.")],
    quick: Annotated[
        bool, typer.Option("--quick", help="Use fewer replicas, and draw drafts.")
    ] = False,
    seed: Seed = "0",
    force: Force = False,
    json: Json = False,
) -> None:
    """Reproduce the paper's figures, and test its claims."""
    from ._files import require_writable, write_files
    from ._paper_output import FILES, claims_text, paper_files, paper_summary
    from ._progress import reporter
    from ._summaries import to_json
    from .validation._paper.claim import UNRESOLVED
    from .validation._paper.reproduce import reproduce

    with _plain_errors():
        require_writable(out, FILES, force)
        with reporter(True) as progress:
            study = reproduce(seed, quick, progress)
        write_files(out, paper_files(study))
        print(to_json(paper_summary(study)) if json else claims_text(study))
        print("Wrote", out / "index.html", "and the files beside it", file=sys.stderr)
    raise typer.Exit(int(any(claim.verdict == UNRESOLVED for claim in study.claims)))


def _economy(agents: str, savings: str, rule: str, initial: str, seed: Any) -> "wg.Economy":
    return wg.Economy(agents, savings, rule, initial, savings_seed=seed)


def _times(text: str | None) -> list[float] | None:
    from .theory._input import numbers

    return None if text is None else numbers(text, "each of times")


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        raise  # As after `| head`. Typer ends quietly.
    except (wg.InputError, MemoryError, OSError) as error:
        cause = "out of memory; use fewer agents or replicas"
        print(f"Error: {cause if isinstance(error, MemoryError) else error}", file=sys.stderr)
        raise typer.Exit(_BAD_INPUT) from None


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A legacy code page has no λ.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    app(prog_name="wealthgas")
