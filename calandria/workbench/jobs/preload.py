"""Importing this does the slow imports once, in the process from which the workers are forked."""

import signal

signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then ends this process.


def _import_models() -> None:
    from calandria.workbench.jobs import catalogue, running  # noqa: F401

    catalogue.catalogue()


_import_models()
