"""The command `calandria describe`, which shows what can be written in a case."""

import inspect

import click

from calandria.cli import shared


@click.command()
@click.argument("type_name", metavar="[TYPE]", required=False)
def describe(type_name: str | None) -> None:
    """Show the keys of a unit type, a property model, `stream`, `reactions`, `economics`, `exergy` or `formulas`."""
    from calandria.core.names import choose
    from calandria.core.publisher import Publisher
    from calandria.economics.annual_cost import Economics
    from calandria.flowsheets.case.case import REACTIONS
    from calandria.flowsheets.case.definitions import SECTIONS
    from calandria.flowsheets.model.exergy import Exergy
    from calandria.properties.fluid import FLUIDS
    from calandria.properties.reactions.options import ReactionOptions
    from calandria.properties.state import State
    from calandria.reports.reference import FORMULA_REFERENCE, by_family, first_sentence, option_rows, quantity_rows
    from calandria.reports.text import add_row, table
    from calandria.unit_models.framework.unit import UNITS

    console = shared.console()
    units, fluids = UNITS.all(), FLUIDS.all()
    if type_name is None:
        for title, members in [*by_family(units).items(), ("Property models", fluids)]:
            built = table(title, "", "")
            for name, member in members.items():
                aliases = [alias for alias, meant in UNITS.aliases.items() if meant == name]
                add_row(built, ", ".join([name, *aliases]), first_sentence(member))
            console.print(built, "")
        console.print("Also: stream, reactions, economics, exergy, parameters, formulas, equations")
        return

    known: dict[str, type] = {
        **UNITS.all_with_aliases(),
        **fluids,
        "stream": State,
        "economics": Economics,
        "exergy": Exergy,
    }
    name = choose(type_name, [*known, REACTIONS, *SECTIONS], "type")
    if name == REACTIONS:
        built = table("The keys of [reactions.NAME]", "key", "takes", "default", "meaning")
        for row in option_rows(ReactionOptions):
            add_row(built, *row)
        console.print(built)
        return
    if name not in known:
        console.print(FORMULA_REFERENCE)
        return
    subject = known[name]
    if name in UNITS.aliases:
        console.print(f"{name} is another name for {UNITS.aliases[name]}.")
        name = UNITS.aliases[name]
    if name in units or name in fluids:
        console.print(f"{name}: {inspect.getdoc(subject)}\n")
    options = option_rows(subject.Options) if hasattr(subject, "Options") else []
    # A property model's quantities are those of its streams.
    owner: type[Publisher] = fluids[name].State if name in fluids else subject
    quantities = quantity_rows(owner.QUANTITIES)
    for built, rows in (
        (table("Streams and options", "key", "takes", "default", "meaning"), options),
        (
            table("Quantities: give them, or read them from the result", "path", "unit", "default", "meaning"),
            quantities,
        ),
    ):
        for row in rows:
            add_row(built, *row)
        if rows:
            console.print(built, "")
