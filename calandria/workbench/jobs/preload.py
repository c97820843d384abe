"""Importing this does the slow imports once, in the process from which the workers are forked."""

import signal


def _import_models() -> None:
    # Ctrl-C is for the server. Here it would only print a traceback from the middle of an import.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        from calandria.workbench.jobs import catalogue, running  # noqa: F401

        catalogue.catalogue()
    finally:
        signal.signal(signal.SIGINT, handler)


_import_models()
