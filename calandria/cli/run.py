"""The command `calandria run`, which solves or optimises one case."""

from functools import partial

import click

from calandria.cli import shared
from calandria.cli.watching import KeptPlant, watch
from calandria.core.files import check_destination
from calandria.reports import EXTENSIONS


@click.command()
@shared.case_options
@shared.solver_option
@shared.time_limit_option
@shared.units_option
@shared.json_option
@click.option(
    "--report",
    "reports",
    multiple=True,
    metavar="FILE",
    help="Write a page (.html), a workbook (.xlsx), the streams (.csv) or the diagram (.svg).",
)
@click.option("--start", metavar="RESULT.json", help="Begin from a result of a similar case, saved with --json.")
@click.option("--starts", type=int, metavar="N", help="Optimise from this many starts.")
@click.option("--workers", type=int, default=1, metavar="N", help="Share the starts among N local processes.")
@click.option("--verbose", is_flag=True, help="Show each route that the solver tries, on standard error.")
@click.option("--watch", "is_watching", is_flag=True, help="Keep running, and solve again each time CASE is saved.")
def run(
    case: str,
    settings: tuple[str, ...],
    freed: tuple[str, ...],
    solver: str,
    time_limit: float | None,
    system: str,
    as_json: bool,
    reports: tuple[str, ...],
    start: str | None,
    starts: int | None,
    workers: int,
    verbose: bool,
    is_watching: bool,
) -> int:
    """Solve a case, or optimise it if it has [optimise]."""
    for path in reports:
        check_destination(path, EXTENSIONS)

    def run_once(kept: KeptPlant) -> int:
        with shared.working(verbose) as progress:
            plant = kept.following(shared.open_plant(case, settings, freed))
            if start is not None and plant.result is None:
                plant.start_from(start, time_limit=time_limit)
            solve = plant.solve if starts is None else partial(plant.optimise, starts=starts)
            result = solve(solver=solver, time_limit=time_limit, progress=progress, workers=workers)
            for path in reports:
                progress(f"Writing {path}")
                result.report(path, units=system)
        if as_json:
            shared.print_json(result.to_dict())
        else:
            from calandria.reports.text import print_result

            print_result(result, shared.console(), system)
        if is_watching and result.optimum and result.optimum.interrupted:
            raise click.Abort
        if result.optimum and result.optimum.doubt:
            return shared.EXIT_INTERRUPTED if result.optimum.interrupted else shared.EXIT_UNPROVEN
        return 0

    return watch(case, as_json, run_once) if is_watching else run_once(KeptPlant())
