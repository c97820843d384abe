"""The validation page, and the forms of `calandria check` that it is written from."""

from pathlib import Path

import pytest
from harness import command

from calandria.flowsheets.case.reading import examples, read_tables

DOCS = Path(__file__).parents[2] / "docs"
CASE = """
title = "A <b>|"
fluids.w = { model = "steam" }
streams.a = { fluid = "w", mass_flow = "1 kg/s", temperature = "300 K", pressure = "1 bar" }
units.h = { type = "heater", inlet = "a", outlet = "b", temperature_rise = "10 K" }

[expect]  # a sum
"b.temperature" = { value = "310 K", within = "0.1 K" }  # 300 | 10
"b.mass_flow" = { value = "2 kg/s", within = "1 %", rests_on = "no *leak*", checks_only = "a balance" }
"""


@pytest.fixture
def case(tmp_path):
    (tmp_path / "case.toml").write_text(CASE)
    return tmp_path / "case.toml"


def test_the_page_has_every_expected_value_with_its_marks_and_links_to_every_erratum():
    page, advice = (DOCS / "validation.md").read_text("utf-8"), "run python docs/validation.py"
    sections = dict(part.split("\n", 1) for part in page.split("\n### ")[1:])
    assert sections.keys() == set(examples()), advice
    for name, section in sections.items():
        rows = {line.split("`")[1]: line for line in section.splitlines() if line.startswith("| `")}
        for path, entry in read_tables(name)[0]["expect"].items():
            assert path in rows, f"{name} lacks {path}: {advice}"
            for key, mark in (("rests_on", "**Rests on"), ("checks_only", "**Checks only")):
                assert (key in entry) == (mark in rows[path]), f"{name}, {path}: {advice}"
    for errata in DOCS.glob("errata/*.md"):
        assert f"](errata/{errata.name})" in page, advice


def test_markdown_has_the_sources_and_keeps_text_as_text(case):
    done = command("check", case, "--markdown")
    assert done.code == 1
    for text in (r"A \<b\>\|", "Source: a sum", r"| ok | 300 \| 10 |", "| -50 % | 1 % | FAILED |"):
        assert text in done.out
    assert r"| FAILED | **Rests on no \*leak\*.** **Checks only a balance.** |" in done.out


def test_json_has_every_case_in_si(case):
    done = command("check", case, "no-such-case", "--json")
    assert (done.code, done.json["status"]) == (2, "failed")
    found = done.json["cases"][str(case)]["expectations"]
    assert found["b.temperature"]["found"] == pytest.approx(310)
    assert [item["passed"] for item in found.values()] == [True, False]
    assert (found["b.mass_flow"]["rests_on"], found["b.mass_flow"]["checks_only"]) == ("no *leak*", "a balance")
    assert "no-such-case" in done.json["cases"]["no-such-case"]["message"]
