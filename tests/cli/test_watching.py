"""`calandria run --watch`."""

import json
import os

import pytest
from harness import command

from calandria.cli import watching
from calandria.flowsheets import workspace

CASE = """
[fluids.water]
model = "steam"
[streams.a]
fluid = "water"
mass_flow = "{flow}"
temperature = "20 degC"
pressure = "1 bar"
[units.tee]
type = "splitter"
inlet = "a"
outlets = ["{outlet}", "c"]
split_fraction.c = 0.25
"""


def test_each_save_is_solved_and_only_a_new_structure_is_built(tmp_path, monkeypatch):
    path, built = tmp_path / "case.toml", []
    edits = [("2 kg/s", "b"), ("2 bar", "b"), ("4 kg/s", "b"), ("4 kg/s", "other")]

    def save_next(seconds, pending=iter(edits), waits=iter(range(100))):  # noqa: B008
        """It stands for the user, who saves at every other look and then presses Ctrl-C."""
        if next(waits) % 2 == 0:
            flow, outlet = next(pending, (None, None))
            if flow is None:
                raise KeyboardInterrupt
            (draft := tmp_path / "draft").write_text(CASE.format(flow=flow, outlet=outlet))
            os.replace(draft, path)

    path.write_text(CASE.format(flow="1 kg/s", outlet="b"))
    monkeypatch.setattr(watching.time, "sleep", save_next)
    model = workspace.Model
    monkeypatch.setattr(workspace, "Model", lambda *arguments: built.append(1) or model(*arguments))
    done = command("run", path, "--watch", "--json")
    answers = [json.loads(line) for line in done.out.splitlines()]
    assert [answer["status"] for answer in answers[:5]] == ["solved", "solved", "invalid", "solved", "solved"]
    assert [answers[i]["values"]["c.mass_flow"] for i in (0, 1, 3, 4)] == pytest.approx([0.25, 0.5, 1, 1])
    assert (len(built), done.code) == (2, 130)


def test_an_example_has_no_file_to_watch():
    done = command("run", "benzene-toluene", "--watch")
    assert done.code == 2 and "needs a case file" in done.err
