"""The notebooks run on this interpreter, with each slider taken to both of its ends."""

import ast
import os
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
PUBLIC = {"", ".properties", ".unit_models", ".unit_models.framework", ".core", ".core.kinds"}

# A widget shows its callback's error and carries on, so every callback is also called directly.
MOVE_SLIDERS = """
for _callback in list(globals().values()):
    if type(_callback).__name__ == "function" and hasattr(_callback, "widget"):
        for _slider in _callback.widget.kwargs_widgets:
            for _value in (_slider.min, _slider.max, _slider.value):
                _callback(**{**_callback.widget.kwargs, _slider._kwarg: _value})
        del _callback.widget
"""

pytestmark = pytest.mark.timeout(300)  # for the kernel's start and end, which the cells' limit does not cover
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def execute(notebook, folder):
    for index, cell in reversed(list(enumerate(notebook.cells))):
        if cell.cell_type == "code" and "@interact" in cell.source:
            notebook.cells.insert(index + 1, new_code_cell(MOVE_SLIDERS))
    manager = AsyncKernelManager(kernel_name="python3")
    manager.kernel_spec.argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    client = NotebookClient(notebook, km=manager, timeout=120, resources={"metadata": {"path": str(folder)}})
    # nbclient answers an Output widget on the socket that it is waiting on, and then often misses the cell's reply
    # (jupyter/nbclient#312). With no handlers it sends nothing, and widgets print into their cells.
    client.comm_open_handlers.clear()
    return client.execute(
        cleanup_kc=True, env={**os.environ, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    )


@each_notebook
def test_it_runs(path, tmp_path):
    notebook = execute(nbformat.read(path, as_version=4), tmp_path)
    shown = {kind for cell in notebook.cells for output in cell.get("outputs", []) for kind in output.get("data", {})}
    assert "image/png" in shown


@each_notebook
def test_it_is_fit_to_hand_out(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    assert not any(output.output_type == "error" or output.get("name") == "stderr" for output in outputs)
    assert not any(cell.execution_count for cell in code)
    solutions = [cell.source for cell in code if "solution" in cell.metadata.get("tags", [])]
    assert solutions
    assert all("assert " in solution for solution in solutions)
    for node in ast.walk(ast.parse("\n".join(cell.source for cell in code))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("calandria"):
            assert node.module.removeprefix("calandria") in PUBLIC


def test_an_error_in_a_callback_is_not_swallowed(tmp_path):
    cell = new_code_cell("from ipywidgets import interact\n@interact(x=(0, 2))\ndef invert(x):\n    return 1 / (x - 1)")
    with pytest.raises(CellExecutionError, match="ZeroDivisionError"):
        execute(new_notebook(cells=[cell]), tmp_path)
