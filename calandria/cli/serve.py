"""The command `calandria serve`, which opens the workbench in a browser."""

import click


@click.command()
@click.argument("case", required=False)
@click.option("--port", type=click.IntRange(0, 65535), metavar="N", help="Listen on this port; 0 takes a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def serve(case: str | None, port: int | None, no_browser: bool) -> None:
    """Edit a case in the browser, beside its live diagram."""
    from calandria.workbench import serving

    serving.serve(case, port, open_browser=not no_browser)
