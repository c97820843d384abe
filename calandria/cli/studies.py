"""The commands that study a case: `calandria sensitivity`, `sweep`, `uncertainty` and the rest."""

import os
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext, redirect_stdout
from typing import TYPE_CHECKING, TypedDict, Unpack

import click

import calandria
from calandria.cli import shared
from calandria.core.errors import CalandriaError, InputError
from calandria.core.written import Table

if TYPE_CHECKING:
    from calandria.flowsheets.flowsheet import Flowsheet
    from calandria.studies.study import Study

Decorator = Callable[[shared.CommandFunction], shared.CommandFunction]
_LIST_FLAGS = (
    "--of",
    "--to",
    "--estimate",
    "--exclude",
    "--release",
    "--upset",
    "--sensors",
    "--mole-fraction",
    "--mass-fraction",
)


class _StudyOptions(TypedDict):
    """The options that every study command has."""

    case: str
    settings: Sequence[str]
    freed: Sequence[str]
    out: Sequence[str]
    plot: str | None
    time_limit: float | None
    system: str
    as_json: bool


class _ParallelOptions(_StudyOptions):
    """The options of a study that solves the case many times."""

    of: Sequence[str]
    workers: int
    scheduler: str | None


class _PointOptions(_ParallelOptions):
    """The options of a study that can record its points as they are solved."""

    record: str | None


class _StudyCommand(click.Command):
    """A command that accepts `--of a b` as well as `--of a --of b`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words: list[str] = []
        repeatable = [name for option in self.params if option.multiple for name in option.opts]
        flag = None
        for word in args:
            if word.startswith("-"):
                flag = next((name for name in _LIST_FLAGS if word.partition("=")[0] == name in repeatable), None)
            elif flag and words[-1] != flag:
                words.append(flag)
            words.append(word)
        try:
            return super().parse_args(ctx, list(words))
        except click.MissingParameter as error:
            if words == args or not isinstance(error.param, click.Argument):
                raise
            return super().parse_args(ctx, args)  # The case came after a list, and was taken for one of its items.


def _together(*decorators: Decorator) -> Decorator:
    def apply(command: shared.CommandFunction) -> shared.CommandFunction:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _paths(flag: str, text: str, required: bool = False) -> Decorator:
    return click.option(flag, multiple=True, required=required, metavar="PATH...", help=text)


def _study(function: shared.CommandFunction) -> click.Command:
    return click.command(cls=_StudyCommand)(shared.case_options(function))


_output_options = _together(
    click.option("--out", multiple=True, metavar="FILE", help="Write the tables to a .csv or .xlsx file."),
    click.option("--plot", metavar="FILE", help="Write the plot to a .png, .svg or .pdf file."),
    shared.time_limit_option,
    shared.units_option,
    shared.json_option,
)
_worker_options = _together(
    click.option("--workers", type=int, default=1, metavar="N", help="Solve on N local processes."),
    click.option("--scheduler", metavar="ADDRESS", help="Solve on a Dask cluster."),
)
_point_options = _together(
    _paths("--of", "The results to keep; by default, those of the summaries."),
    click.option("--record", metavar="FILE", help="Keep each point here as it comes; go on from it if it is there."),
    _worker_options,
)


def _by_path(settings: Sequence[str], flag: str) -> dict[str, str]:
    pairs = [shared.split_setting(setting, flag) for setting in settings]
    paths = [path for path, _ in pairs]
    if twice := [path for path in paths if paths.count(path) > 1]:
        raise InputError(f"{flag} names {twice[0]} twice")
    return dict(pairs)


def _with_optional_values(words: Sequence[str]) -> dict[str, str | None]:
    """Each word is PATH or PATH=VALUE."""
    return {path.strip(): value or None for path, _, value in (word.partition("=") for word in words)}


def _limits(words: Sequence[str]) -> dict[str, dict[str, str]]:
    limits: dict[str, dict[str, str]] = {}
    for word in words:
        if not (found := re.fullmatch(r"([^<>=]+)([<>])=?([^<>=]+)", word)):
            raise InputError(f"write --limit as 'PATH<=VALUE' or 'PATH>=VALUE', not '{word}'")
        limits.setdefault(found[1].strip(), {})["max" if found[2] == "<" else "min"] = found[3].strip()
    return limits


def _check_files(out: Sequence[str], plot: str | None, others: Sequence[str | None], has_page: bool) -> None:
    from calandria.core.files import check_destination

    for path in out:
        check_destination(path, (".csv", ".xlsx", ".html") if has_page else (".csv", ".xlsx"))
    if plot:
        check_destination(plot, (".png", ".svg", ".pdf"))
    taken = [os.path.realpath(path) for path in others if path]
    if clash := [path for path in out if os.path.realpath(path) in taken]:
        raise InputError(f"--out would overwrite '{clash[0]}', which this study reads; name another file")


def _run_study(
    work: Callable[["Flowsheet"], "Study"],
    options: _StudyOptions,
    reads: Sequence[str | None] = (),
    has_own_progress: bool = False,
    has_page: bool = False,
) -> int:
    """Open the case, do the study, and write its results. `reads` are files that the study needs to keep."""

    def open_and_work() -> "Study":
        return work(shared.open_plant(options["case"], options["settings"], options["freed"]))

    return _run(open_and_work, options, reads, has_own_progress, has_page)


def _run(
    work: Callable[[], "Study"],
    options: _StudyOptions,
    reads: Sequence[str | None] = (),
    has_own_progress: bool = False,
    has_page: bool = False,
) -> int:
    out, plot, system = options["out"], options["plot"], options["system"]
    _check_files(out, plot, reads, has_page)
    with redirect_stdout(sys.stderr), nullcontext(lambda text: None) if has_own_progress else shared.working() as tell:
        tell("Solving")
        study = work()
        for path in out:
            study.save(path, units=system)
        if plot and not study.message:
            study.plot(units=system).save(plot)
    if options["as_json"]:
        shared.print_json(study.to_dict())
    else:
        from calandria.reports.studies import print_study

        print_study(study, shared.console(), system)
        if study.message:
            click.echo(f"{study.status.capitalize()}: {study.message}", err=True)
    if not study.message:
        return 0
    return InputError.exit_code if study.status == InputError.status else CalandriaError.exit_code


def _parallel_keywords(options: _ParallelOptions) -> Table:
    return {
        "of": options["of"],
        "workers": options["workers"],
        "scheduler": options["scheduler"],
        "time_limit": options["time_limit"],
    }


def _run_recorded_study(name: str, keywords: Table, options: _PointOptions) -> int:
    """Run the study `calandria.<name>`, keeping a record of its points from which an interrupted run can go on.

    With --out but no --record, a temporary record is kept beside the output file until that file is written.
    """
    keywords = {**keywords, **_parallel_keywords(options), "record": options["record"]}
    reads, draft = [keywords.get("table"), keywords["record"]], None
    if keywords["record"] is None and options["out"]:
        keywords["record"] = draft = f"{os.path.expanduser(options['out'][0])}.partial"

    def work(plant: "Flowsheet") -> "Study":
        return getattr(calandria, name)(plant, progress=True, **keywords)

    try:
        code = _run_study(work, options, reads, has_own_progress=True, has_page=name == "sweep")
    except KeyboardInterrupt:
        if (record := keywords["record"]) and os.path.exists(os.path.expanduser(record)):
            click.echo(f"The points so far are in {record}; the same command goes on from them.", err=True)
        raise
    if draft:
        os.remove(draft)
    return code


@_study
@_paths("--of", "The results to differentiate.", required=True)
@_paths("--to", "The inputs; by default, every given value, ranked.")
@_output_options
def sensitivity(of: Sequence[str], to: Sequence[str], **options: Unpack[_StudyOptions]) -> int:
    """Find exact derivatives, and how an optimum moves."""
    return _run_study(lambda plant: calandria.sensitivity(plant, of, to, time_limit=options["time_limit"]), options)


@_study
@click.option(
    "--vary", multiple=True, metavar="PATH=VALUES", help="A list, '1,2,5 bar', or LOW:HIGH:COUNT, '1:5 bar:9'."
)
@click.option("--table", metavar="FILE", help="A .csv or .xlsx file of scenarios, with paths for headers.")
@click.option("--optimise/--simulate", default=None, help="At each point; by default, as `run` would.")
@_point_options
@_output_options
def sweep(vary: Sequence[str], table: str | None, optimise: bool | None, **options: Unpack[_PointOptions]) -> int:
    """Solve a case over a grid, a list or a table of scenarios.

    With --out FILE.html it writes one page that has a slider for each input, and needs only a browser.
    """
    keywords = {"vary": _by_path(vary, "--vary"), "table": table, "optimise": optimise}
    return _run_recorded_study("sweep", keywords, options)


@_study
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="PATH=DISTRIBUTION",
    help="normal(MEAN, DEVIATION), uniform(LOW, HIGH), triangular(LOW, MODE, HIGH), lognormal(MEDIAN, FACTOR) "
    "or loguniform(LOW, HIGH).",
)
@click.option("--samples", type=int, default=256, show_default=True, metavar="N", help="How many to draw.")
@click.option(
    "--seed", type=int, default=0, show_default=True, metavar="N", help="The same seed gives the same samples."
)
@click.option("--sobol", is_flag=True, help="Also find Sobol indices, from N × (inputs + 2) solves.")
@click.option("--optimise/--simulate", default=False, help="At each sample; by default, the optimal design is held.")
@click.option("--limit", multiple=True, metavar="PATH<=VALUE", help="Or >=. Count the samples that break it.")
@_point_options
@_output_options
def uncertainty(
    vary: Sequence[str],
    samples: int,
    seed: int,
    sobol: bool,
    optimise: bool,
    limit: Sequence[str],
    **options: Unpack[_PointOptions],
) -> int:
    """Find the spread of results from that of inputs."""
    keywords = {
        "vary": _by_path(vary, "--vary"),
        "samples": samples,
        "seed": seed,
        "sobol": sobol,
        "optimise": optimise,
        "limits": _limits(limit),
    }
    return _run_recorded_study("uncertainty", keywords, options)


@_study
@click.argument("table")
@_paths("--estimate", "The parameters, each as PATH or PATH=LOW:HIGH.", required=True)
@_paths("--of", "The measured columns; by default, those that the case solves for.")
@click.option("--error", "errors", multiple=True, metavar="PATH=VALUE", help="A measurement's standard deviation.")
@click.option("--pressure", metavar="VALUE", help="Of every row of a table of phase equilibria.")
@click.option("--temperature", metavar="VALUE", help="Of every row of a table of phase equilibria.")
@_worker_options
@_output_options
def fit(
    table: str,
    estimate: Sequence[str],
    errors: Sequence[str],
    pressure: str | None,
    temperature: str | None,
    **options: Unpack[_ParallelOptions],
) -> int:
    """Estimate parameters from a TABLE of measurements or of phase equilibria (.csv or .xlsx)."""
    spans = _with_optional_values(estimate)
    keywords = {**_parallel_keywords(options), "errors": _by_path(errors, "--error")}
    keywords |= {"pressure": pressure, "temperature": temperature}
    return _run_study(lambda plant: calandria.fit(plant, table, spans, **keywords), options, reads=[table])


@_study
@click.option("--approach", default="10 K", show_default=True, metavar="VALUE", help="The least in any exchanger.")
@click.option("--exclude", multiple=True, metavar="NAME...", help="Units or loads to leave out.")
@_output_options
def pinch(approach: str, exclude: Sequence[str], **options: Unpack[_StudyOptions]) -> int:
    """Find the least heating and cooling, and the composite curves."""
    time_limit = options["time_limit"]
    return _run_study(lambda plant: calandria.pinch(plant, approach, exclude=exclude, time_limit=time_limit), options)


@_study
@click.option("--minimise", "--minimize", metavar="PATH", help="The second objective, which may be a formula.")
@click.option("--maximise", "--maximize", metavar="PATH", help="The second objective, if more of it is better.")
@click.option("--points", type=int, default=9, show_default=True, metavar="N", help="The most designs to find.")
@_paths("--of", "Results to keep beside the objectives and the decisions.")
@_worker_options
@_output_options
def pareto(minimise: str | None, maximise: str | None, points: int, **options: Unpack[_ParallelOptions]) -> int:
    """Trade the case's objective against a second one."""
    keywords = {**_parallel_keywords(options), "minimise": minimise, "maximise": maximise, "points": points}
    return _run_study(lambda plant: calandria.pareto(plant, progress=True, **keywords), options, has_own_progress=True)


_release_option = _paths("--release", "Specifications that give way to inputs that the case solves for.")


@_study
@_paths("--of", "The outputs to control.", required=True)
@_paths("--to", "The inputs that the controllers move.", required=True)
@_release_option
@click.option("--scale", multiple=True, metavar="PATH=VALUE", help="The change in a path that counts as one.")
@_output_options
def gains(
    of: Sequence[str], to: Sequence[str], release: Sequence[str], scale: Sequence[str], **options: Unpack[_StudyOptions]
) -> int:
    """Find the gain matrix, its relative gain array and its condition number."""
    keywords = {"release": release, "scales": _by_path(scale, "--scale"), "time_limit": options["time_limit"]}
    return _run_study(lambda plant: calandria.gains(plant, of, to, **keywords), options)


@_study
@click.option("--of", required=True, metavar="PATH", help="The purity to hold.")
@click.option("--to", required=True, metavar="PATH", help="The input that the temperature controller moves.")
@_paths("--upset", "Each as PATH or PATH=SIZE; by default, the feeds' flows, compositions and temperatures.")
@_release_option
@_paths("--sensors", "The temperatures to choose from; by default, those of all trays.")
@click.option("--sensor-error", default="0.1 K", show_default=True, metavar="VALUE", help="Of the temperature.")
@_output_options
def control_tray(
    of: str,
    to: str,
    upset: Sequence[str],
    release: Sequence[str],
    sensors: Sequence[str],
    sensor_error: str,
    **options: Unpack[_StudyOptions],
) -> int:
    """Find the tray whose temperature best holds a purity against upsets."""
    keywords = {
        "upsets": _with_optional_values(upset),
        "release": release,
        "sensors": sensors,
        "sensor_error": sensor_error,
        "time_limit": options["time_limit"],
    }
    return _run_study(lambda plant: calandria.control_tray(plant, of, to, **keywords), options)


@click.command(cls=_StudyCommand)
@click.argument("case", metavar="CASE|MODEL")
@click.argument("components", nargs=-1)
@click.option("--kind", metavar="KIND", help="txy, pxy, xy, ternary, liquid-liquid, envelope or azeotropes.")
@click.option("--fluid", metavar="NAME", help="Which of the case's fluids, if it has several.")
@click.option("--pressure", metavar="VALUE", help="By default, 1 atm.")
@click.option("--temperature", metavar="VALUE", help="Of a P-x-y diagram, or of tie lines (by default, 25 °C).")
@click.option("--mole-fraction", multiple=True, metavar="NAME=VALUE...", help="The composition of an envelope.")
@click.option("--mass-fraction", multiple=True, metavar="NAME=VALUE...", help="The same, by mass.")
@click.option("--basis", default="mole", metavar="mole|mass", help="Of the fractions in the tables and the plot.")
@click.option("--set", "settings", multiple=True, metavar="PATH=VALUE", help="Change a key of the fluid.")
@_output_options
def phase_diagram(
    components: Sequence[str],
    kind: str | None,
    fluid: str | None,
    pressure: str | None,
    temperature: str | None,
    mole_fraction: Sequence[str],
    mass_fraction: Sequence[str],
    basis: str,
    **options: Unpack[_StudyOptions],
) -> int:
    """Draw a fluid's phase diagram, and list its azeotropes.

    The fluid is that of a CASE, or a MODEL with its COMPONENTS: calandria phase-diagram nrtl ethanol water
    """
    settings = {path: shared.read_value(text) for path, text in _by_path(options["settings"], "--set").items()}
    keywords = {
        "kind": kind,
        "fluid": fluid,
        "pressure": pressure,
        "temperature": temperature,
        "mole_fraction": _by_path(mole_fraction, "--mole-fraction") or None,
        "mass_fraction": _by_path(mass_fraction, "--mass-fraction") or None,
        "basis": basis,
        "settings": settings,
        "time_limit": options["time_limit"],
    }
    return _run(lambda: calandria.phase_diagram(options["case"], components, **keywords), options)


STUDIES = [sensitivity, sweep, uncertainty, fit, pinch, pareto, gains, control_tray, phase_diagram]
