"""The page, the workbook and the stream table, from Python and from the command line."""

import csv
import io
import json
import math
import os
import pickle
import tomllib
from html.parser import HTMLParser
from types import SimpleNamespace

import openpyxl
import pytest
from rich.console import Console

import calandria
from calandria.cli import main
from calandria.core.files import write_file
from calandria.reports import tables
from calandria.reports.digits import readable
from calandria.reports.equipment import equipment_list, tray_tables
from calandria.reports.provenance import case_file
from calandria.reports.text import print_result

TITLE = "=1+1 <i>Still</i> & $x$"
STREAM, UNIT = "+feed <b>", "_drum [1] $a_{$"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.attributes = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append((self.tags[-1] if self.tags else "", data))

    def text(self, tag):
        return next(data for where, data in self.texts if where == tag)


def drum():
    feed = {"fluid": "oil", "molar_flow": "36 kmol/h", "temperature": "100 degC", "pressure": "1 atm"}
    return calandria.Flowsheet(
        TITLE,
        fluids={"oil": {"model": "raoult", "components": ["benzene", "toluene"]}},
        streams={STREAM: {**feed, "mole_fraction": {"benzene": 0.4, "toluene": 0.5995}}},
        units={UNIT: {"type": "flash", "feed": STREAM, "vapour": "_top", "liquid": "bottom"}},
        economics={},
    )


@pytest.fixture(scope="module")
def result():
    return drum().solve()


def run(capsys, *words):
    with pytest.raises(SystemExit) as stop:
        main(["run", *map(str, words)])
    return stop.value.code, capsys.readouterr()


def test_the_page_is_whole_and_keeps_names_as_text(result, tmp_path):
    result.report(tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    sections = {value for key, value in page.attributes if key == "id"}
    assert {"diagram", "warnings", "streams", "equipment", "economics", "closure", "inputs"} <= sections
    assert all(value.startswith(("data:", "#")) for key, value in page.attributes if key in ("src", "href"))
    assert "url(" not in page.text("style")
    assert page.text("h1") == TITLE
    assert page.text("li") == result.warnings[0]
    assert ("th", STREAM) in page.texts
    assert page.tags.count("img") == len(result.plots(UNIT)) + len(result.plots("economics")) == 2


@pytest.mark.parametrize("optimise", [False, True])
def test_the_page_reproduces_its_result_after_the_flowsheet_has_changed(optimise, tmp_path):
    plant = calandria.load("benzene-toluene-optimum")
    plant.set("column.trays", 30)
    plant.set("column.feeds.feed", 14)
    plant.set("feed.mole_fraction.benzene", 0.4)
    plant.set("column.top_pressure", 100000)
    goal = {"minimise": "column.reboiler_duty", "vary": {"column.feeds.feed": [10, 20]}}
    first = plant.optimise(**goal) if optimise else plant.simulate()
    plant.set("column.trays", 40)
    plant.set("feed.molar_flow", "60 kmol/h")
    plant.simulate()

    pickle.loads(pickle.dumps(first)).report(tmp_path / "report.html")
    case = Page((tmp_path / "report.html").read_text(encoding="utf-8")).text("pre")
    again = calandria.Flowsheet(**tomllib.loads(case)).solve()
    assert again.status == first.status
    assert again.values == pytest.approx(first.values, rel=1e-6, abs=1e-9)


def test_warnings_follow_the_units(capsys, solved, tmp_path):
    metric, us = "particles of 0.075 mm to 2.5 mm", "particles of 0.002953 in to 0.09843 in"
    files = tmp_path / "out.html", tmp_path / "out.xlsx"
    _, printed = run(capsys, "pet-dryer", "--units", "us", *(f"--report={file}" for file in files))
    assert us in printed.out
    assert us in Page(files[0].read_text(encoding="utf-8")).text("li")
    assert us in str(list(openpyxl.load_workbook(files[1])["Summary"].values))
    assert metric in json.dumps(pickle.loads(pickle.dumps(solved("pet-dryer"))).to_dict()["warnings"])


@pytest.mark.parametrize("width", [60, 200])
def test_the_terminal_shows_each_stream_once_with_its_fluid(width, solved):
    result, console = solved("caustic-plant"), Console(width=width, file=io.StringIO())
    parts = list(tables.streams_by_fluid(result, "metric", width))
    assert sorted(name for part in parts for name in part.header[2:]) == sorted(result.streams.index)
    assert not any(math.isnan(value) for part in parts for row in part.rows for value in row[2:])
    print_result(result, console)
    rows = [line.split() for line in console.file.getvalue().splitlines()]
    duties = next(row[2:] for row in rows if row[:2] == ["duty", "kW"])
    assert [1e3 * float(duty) for duty in duties] == pytest.approx([*result.under("evaporator.duty").values()], 1e-4)


def test_a_value_given_tray_by_tray_joins_the_profiles():
    plant = calandria.load("benzene-toluene")
    plant.set("column.murphree_efficiency", [0.9] * 12 + [0.8] * 12)
    result = plant.solve()
    assert not any("murphree" in row[0] for row in tables.sheet(result, "column", "si").rows)
    (by_tray,) = tables.profiles(result, "column", "si")
    assert ["murphree_efficiency", "", *[0.9] * 12, *[0.8] * 12] in by_tray.rows


def test_lists_in_the_inputs_take_one_line_and_read_back():
    awkward = {"a": [[1, 2], [], [3.5, "],\n  x,"]], "b": {"c": ["[", " d, "], "e": [{"f": [1]}]}}
    text = case_file(SimpleNamespace(inputs=awkward))
    assert tomllib.loads(text) == awkward
    assert text.startswith("a = [[1, 2], [], [3.5, ")


def test_closure_lists_every_balance(result):
    assert result.closure.keys() == {UNIT}
    assert result.closure[UNIT] == pytest.approx({"benzene": 0, "toluene": 0, "energy": 0}, abs=1e-7)


def test_the_workbook_has_numbers_and_no_formula(result, tmp_path):
    result.report(tmp_path / "report.XLSX", units="us")
    book = openpyxl.load_workbook(tmp_path / "report.XLSX")
    assert book.sheetnames == ["Summary", "Streams", "_drum  1  $a_{$", "Economics", "Closure", "Inputs"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n"}
    assert book["Summary"]["A1"].value == TITLE
    header, temperature, *_ = book["Streams"].values
    assert header[2] == STREAM
    assert (book["Streams"].freeze_panes, book["Streams"]["C3"].number_format) == ("C2", "#,##0.000")
    assert temperature[:3] == ("temperature", "°F", pytest.approx(212))
    assert tomllib.loads("\n".join(text or "" for (text,) in book["Inputs"].values)) == result.inputs


def test_the_workbook_has_a_sheet_for_each_profile(solved, tmp_path):
    result = solved("triple-effect")
    result.report(tmp_path / "report.xlsx", units="si")
    header, *rows = openpyxl.load_workbook(tmp_path / "report.xlsx")["evaporator by effect"].values
    areas = {str(row[0]): row[header.index("area (m2)")] for row in rows}
    assert areas == pytest.approx(result.under("evaporator.area"), rel=1e-14)


def test_the_stream_table(result, tmp_path):
    result.report(tmp_path / "streams.csv", units="si")
    header, *rows = csv.reader((tmp_path / "streams.csv").read_text(encoding="utf-8-sig").splitlines())
    assert header == ["quantity", "unit", f"'{STREAM}", "_top", "bottom"]
    _, unit, fed, *leaving = next(row for row in rows if row[0] == "molar_flow")
    assert (unit, float(fed), sum(map(float, leaving))) == ("mol/s", pytest.approx(10), pytest.approx(10))


@pytest.mark.parametrize(("system", "texts"), [("metric", ["100 °C", "101.3 kPa", "36 kmol/h"]), ("us", ["212 °F"])])
def test_the_diagram_prints_each_streams_values(system, texts, result):
    printed = [text for tag, text in Page(result.diagram(units=system).svg).texts if tag == "text"]
    assert printed[printed.index(STREAM) + 1 :][: len(texts)] == texts


@pytest.mark.parametrize(
    ("number", "text"),
    [(2172.34, "2,172.3"), (99999.7, "100,000"), (-1234567.8, "-1,234,568"), (0.9999912, "0.9999912"), (-0.0, "0")],
)
def test_a_page_marks_thousands_and_keeps_a_puritys_digits(number, text):
    assert readable(number) == text


def test_the_tray_table_and_the_enthalpy_row(solved):
    result = solved("benzene-toluene")
    (trays,) = tray_tables(result, "column", "si")
    assert [row[1] for row in trays.rows] == list(result.under("column.temperature").values())
    assert trays.header[-2:] == ["x benzene", "x toluene"]
    assert {len(readable(row[-1])) for row in trays.rows} == {len("0.12345")}
    (streams,) = tables.streams_by_fluid(result, "si", 200)
    assert ["specific_enthalpy", "J/kg", *result.streams["specific_enthalpy"]] in streams.rows


def test_the_equipment_list_has_each_items_size_and_cost():
    plant = calandria.load("benzene-toluene")
    plant.set("economics.extra_equipment.tank", "5000 USD")
    result = plant.solve()
    rows = {row[0]: row for row in equipment_list(result, "metric").rows}
    costs = result.under("economics.equipment_cost")
    assert {name: row[3] for name, row in rows.items()} == pytest.approx(costs | {"total": sum(costs.values())})
    assert rows["column.shell"][2].startswith("trays 24; diameter")
    assert f"area {result['column.reboiler_area']:.4g} m2" in rows["column.reboiler"][2]


def test_a_sweeps_page_holds_its_points_and_needs_nothing_else(tmp_path):
    sweep = calandria.sweep(drum(), {f"{STREAM}.temperature": "95:100 degC:3"}, ["_top.molar_flow"])
    sweep.save(tmp_path / "sweep.html", units="si")
    page = Page((tmp_path / "sweep.html").read_text(encoding="utf-8"))
    cells = [cell for point in json.loads(page.text("script"))["points"] for cell in point["cells"]]
    assert cells == pytest.approx(sweep.table.iloc[:, :2].to_numpy().ravel())
    assert (page.text("h1"), page.tags.count("script")) == (TITLE, 2)
    assert all(value.startswith("data:") for key, value in page.attributes if key in ("src", "href"))


def test_jupyter_shows_the_diagram_and_tables(result):
    for shown in (drum(), result):
        page = Page(shown._repr_html_())
        assert page.text("b").startswith(TITLE)
        assert {"img", "table"} <= set(page.tags)
        assert "i" not in page.tags
    assert calandria.Flowsheet()._repr_html_() is None


def test_run_writes_reports_beside_json(capsys, tmp_path):
    files = [tmp_path / f"out.{extension}" for extension in ("html", "xlsx", "csv", "svg")]
    code, printed = run(capsys, "triple-effect", "--json", "--units", "us", *(f"--report={file}" for file in files))
    assert (code, json.loads(printed.out)["units"]["feed.temperature"]) == (0, "K")
    assert sorted(tmp_path.iterdir()) == sorted(files)
    assert all("°F" in file.read_text(encoding="utf-8") for file in files if file.suffix != ".xlsx")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("out.pdf", "must end in .html, .xlsx, .csv or .svg"),
        ("none/out.html", "no folder"),
        ("dir.html", "is a folder"),
    ],
)
def test_run_refuses_a_bad_destination_before_it_reads_the_case(name, message, capsys, tmp_path):
    (tmp_path / "dir.html").mkdir()
    code, printed = run(capsys, "no-such-case", "--json", "--report", tmp_path / name)
    assert code == 2
    assert message in json.loads(printed.out)["message"]


def test_a_failed_write_leaves_the_old_file(monkeypatch, tmp_path):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    write_file(target := tmp_path / "report.html", "old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(calandria.InputError, match="No space left"):
        write_file(target, "new")
    assert (list(tmp_path.iterdir()), target.read_text()) == ([target], "old")
