"""Each notebook is a whole lesson with its outputs stored, and runs with each slider taken to both of its ends."""

import ast
import json
import re

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook
from refresh import METADATA, NOTEBOOKS, refresh, started_kernel

PUBLIC = {"", ".properties", ".unit_models", ".unit_models.framework", ".core", ".core.kinds"}
STATIC = {"text/plain", "text/html", "image/png", "image/svg+xml"}
NOT_PROSE = re.compile(r"\$\$.*?\$\$|\$.*?\$|`.*?`|\]\(.*?\)", re.DOTALL)  # equations, code and links' targets
OF_ONE_MACHINE = re.compile(
    r"(?<![\w./])/(?:home|Users|root|tmp|var|usr|opt|work)/|\b[A-Z]:\\\\\w+\\\\|site-packages| at 0x|\d\d:\d\d:\d\d"
)

# A widget shows its callback's error and carries on, so every callback is also called directly.
MOVE_SLIDERS = """
for _callback in list(globals().values()):
    if type(_callback).__name__ == "function" and hasattr(_callback, "widget"):
        for _slider in _callback.widget.kwargs_widgets:
            for _value in (_slider.min, _slider.max):
                _callback(**{**_callback.widget.kwargs, _slider._kwarg: _value})
        del _callback.widget
"""

pytestmark = pytest.mark.timeout(400)  # for the kernel's start and end, which the cells' limit does not cover
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@pytest.fixture(scope="module")
def kernel():
    with started_kernel() as started:
        yield started


def cells(notebook, cell_type):
    return [cell for cell in notebook.cells if cell.cell_type == cell_type]


def outputs(notebook):
    return [output for cell in cells(notebook, "code") for output in cell.outputs]


def formats(notebook):
    return {name for output in outputs(notebook) for name in output.get("data", {})}


def complaints(notebook):
    return [output for output in outputs(notebook) if output.output_type == "error" or output.get("name") == "stderr"]


def run_with_sliders(notebook, kernel):
    for index, cell in reversed(list(enumerate(notebook.cells))):
        if cell.cell_type == "code" and "@interact" in cell.source:
            notebook.cells.insert(index + 1, new_code_cell(MOVE_SLIDERS))
    kernel.run(notebook)


@each_notebook
def test_it_runs(path, kernel):
    notebook = nbformat.read(path, as_version=4)
    run_with_sliders(notebook, kernel)
    assert "image/png" in formats(notebook)
    assert not [output for output in outputs(notebook) if output.output_type == "error"]


@each_notebook
def test_it_is_a_lesson_with_worked_answers(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    text = "\n".join(cell.source for cell in cells(notebook, "markdown"))
    assert len(re.findall(r"[A-Za-z][\w'-]*", NOT_PROSE.sub(" ", text))) >= 800
    assert "$$" in text
    solutions = [cell for cell in cells(notebook, "code") if "solution" in cell.metadata.get("tags", [])]
    assert solutions
    assert all("assert " in solution.source and solution.outputs for solution in solutions)


@each_notebook
def test_it_imports_only_public_names(path):
    code = "\n".join(cell.source for cell in cells(nbformat.read(path, as_version=4), "code"))
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("calandria"):
            assert node.module.removeprefix("calandria") in PUBLIC


@each_notebook
def test_its_stored_outputs_are_small_static_and_clean(path):
    """`python notebooks/refresh.py` stores them in this form."""
    notebook = nbformat.read(path, as_version=4)
    counts = [cell.execution_count for cell in cells(notebook, "code") if cell.source]
    assert counts == list(range(1, len(counts) + 1))
    assert {"image/png"} <= formats(notebook) <= STATIC
    assert path.stat().st_size < 250_000
    assert notebook.metadata == METADATA
    assert not complaints(notebook)
    for output in outputs(notebook):
        output.get("data", {}).pop("image/png", None)  # Its encoded bytes could spell anything.
    text = json.dumps(notebook)
    assert "<script" not in text
    assert not OF_ONE_MACHINE.findall(text)


def test_an_error_in_a_callback_is_not_swallowed(kernel):
    cell = new_code_cell("from ipywidgets import interact\n@interact(x=(0, 2))\ndef invert(x):\n    return 1 / x")
    with pytest.raises(CellExecutionError, match="ZeroDivisionError"):
        run_with_sliders(new_notebook(cells=[cell]), kernel)


def test_a_notebook_cannot_use_the_variables_of_the_one_before(kernel):
    kernel.run(new_notebook(cells=[new_code_cell("left_over = 1")]))
    with pytest.raises(CellExecutionError, match="NameError"):
        kernel.run(new_notebook(cells=[new_code_cell("left_over")]))


def test_a_refresh_stores_what_a_slider_first_shows_and_is_repeatable(kernel, tmp_path):
    path = tmp_path / "lesson.ipynb"
    source = "import matplotlib.pyplot as plt\nfrom ipywidgets import interact\n"
    source += "@interact(x=(0, 2))\ndef draw(x):\n    print(x)\n    plt.figure(figsize=(12, 1)).gca()\n    plt.show()"
    nbformat.write(new_notebook(cells=[new_code_cell(source)]), path)
    refresh(path, kernel)
    first = path.read_bytes()
    notebook = nbformat.read(path, as_version=4)
    assert outputs(notebook)[0].text == "1\n"
    assert formats(notebook) == {"image/png", "text/plain"}
    refresh(path, kernel)
    assert path.read_bytes() == first
