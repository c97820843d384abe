"""Run notebooks and store their outputs, in a form that shows on a repository's page.

Name the notebooks, as in `python notebooks/refresh.py notebooks/03-distillation.ipynb`, or name none for all of them.
"""

import base64
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook
from PIL import Image

NOTEBOOKS = sorted(Path(__file__).parent.glob("*.ipynb"))
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
WIDGET = "application/vnd.jupyter.widget-view+json"
WIDEST_PICTURE = 900  # pixels
COLOURS = 256


class Kernel:
    """A Jupyter kernel that can run one notebook after another, so that the tests pay for the slow imports once."""

    def __init__(self, client: NotebookClient) -> None:
        self._client = client

    def run(self, notebook: NotebookNode) -> None:
        """Fill in the notebook's outputs. It starts with no variables, and a cell that fails raises an error."""
        self._run_cells(new_notebook(cells=[new_code_cell("%reset -f")]))
        self._run_cells(notebook)

    def _run_cells(self, notebook: NotebookNode) -> None:
        self._client.nb = notebook
        self._client.reset_execution_trackers()
        for index, cell in enumerate(notebook.cells):
            self._client.execute_cell(cell, index, execution_count=self._client.code_cells_executed + 1)


@contextmanager
def started_kernel() -> Iterator[Kernel]:
    """A kernel on this interpreter, working in an empty folder."""
    client = NotebookClient(new_notebook(), kernel_name="python3", timeout=300, record_timing=False)
    manager = client.create_kernel_manager()
    manager.kernel_spec.argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    # nbclient answers an Output widget on the socket that it is waiting on, and then often misses the cell's reply
    # (jupyter/nbclient#312). With no handlers it sends nothing, and widgets print into their cells.
    client.comm_open_handlers.clear()
    environment = {**os.environ, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    with TemporaryDirectory() as folder, client.setup_kernel(cwd=folder, env=environment):
        yield Kernel(client)


def smaller_png(encoded: str) -> str:
    """The same picture, no wider than a page and with a short palette."""
    picture = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB")
    picture.thumbnail((WIDEST_PICTURE, picture.height), Image.Resampling.LANCZOS)
    content = io.BytesIO()
    picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(content, "png", optimize=True)
    return base64.b64encode(content.getvalue()).decode()


def static_outputs(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """A cell's outputs with small pictures, and with no slider, which cannot move without a kernel."""
    kept: list[NotebookNode] = []
    for output in outputs:
        data = output.get("data", {})
        if "image/png" in data:
            data["image/png"] = smaller_png(data["image/png"])
        if kept and output.output_type == "stream" and kept[-1].get("name") == output.name:
            kept[-1].text += output.text  # The kernel cuts printed text at different places on each run.
        elif WIDGET not in data:
            kept.append(output)
    return kept


def refresh(path: Path, kernel: Kernel) -> None:
    notebook = nbformat.read(path, as_version=4)
    kernel.run(notebook)
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = static_outputs(cell.outputs)
            for output in cell.outputs:
                if output.output_type == "execute_result":
                    output.execution_count = cell.execution_count
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for path in [Path(name) for name in sys.argv[1:]] or NOTEBOOKS:
        # Each gets a new kernel here, so that what is stored is what a reader sees on running that lesson alone.
        with started_kernel() as kernel:
            refresh(path, kernel)
        print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")
