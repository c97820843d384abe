"""A running `calandria serve`, driven through its addresses and then through a browser. They share one server."""

import io
import json
import os
import signal
import sys
import tomllib
from contextlib import suppress
from pathlib import Path

import httpx2
import openpyxl
import pytest
from browsing import NoBrowserError, headless_browser, new_page, served

from calandria.unit_models.framework.unit import UNITS

# Water warms by 40 K at 1 kg/s. By the steam tables (IAPWS-IF97) its enthalpy rises from 84.01 to 251.22 kJ/kg.
DUTY = 167.21
CASE = """\
title = "Water <b>heater</b>"

[fluids.water]
model = "steam"

[streams.cold]
fluid = "water"
mass_flow = "1 kg/s"  # from the mains
temperature = "20 degC"
pressure = "1 bar"

[units.heater]
type = "heater"
inlet = "cold"
outlet = "<img> hot"
temperature = "60 degC"
"""
HOT = "<img> hot"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("cases")


@pytest.fixture(scope="module")
def server(folder):
    (folder / "heater.toml").write_text(CASE)
    with served(folder, "heater.toml") as running:
        yield running


@pytest.fixture
def api(server):
    root, _, token = server[1].partition("?token=")
    with httpx2.Client(base_url=f"{root}{token}/api/", timeout=240, trust_env=False) as client:
        yield client


def run(api, action, text, **request):
    """All the news of a job, merged."""
    lines = api.post(action, json={"text": text, **request}).iter_lines()
    return {key: value for line in lines for key, value in json.loads(line).items()}


def value(news, path):
    (index,) = (q["index"] for owner in news["outline"]["owners"] for q in owner["quantities"] if q["path"] == path)
    return news["values"][index]


def test_the_first_line_is_the_address(server):
    assert server[1].startswith("http://127.0.0.1:")
    assert "<title>Calandria</title>" in httpx2.get(server[1], trust_env=False).text


def test_a_new_value_keeps_the_model_and_a_new_path_does_not(api):
    first = run(api, "solve", CASE)
    doubled = run(api, "solve", CASE.replace("1 kg/s", "2 kg/s").replace("Water", "Larger"))
    assert [value(first, "heater.duty"), value(doubled, "heater.duty")] == pytest.approx([DUTY, 2 * DUTY], abs=0.03)
    assert doubled["outline"]["name"] == first["outline"]["name"]
    assert ">7,200 kg/h<" in doubled["diagram"]
    assert "<h1>Larger &lt;b&gt;" in api.get("download").text
    dropped = run(api, "solve", CASE + 'pressure_drop = "0.2 bar"\n', system="si")
    assert dropped["outline"]["name"] != first["outline"]["name"]
    assert value(dropped, f"{HOT}.pressure") == pytest.approx(80_000)


def test_a_parameter_moves_warm_and_a_composition_is_checked_as_a_file_would_be(api):
    text = """
        fluids.oil = { model = "raoult", components = ["benzene", "toluene"] }
        parameters.rise = "10 K"
        equations.warm = "feed.temperature = 300 [K] + parameters.rise"
        [streams.feed]
        fluid = "oil"
        molar_flow = "1 mol/s"
        pressure = "1 bar"
        mole_fraction = { benzene = 0.5, toluene = 0.5 }
    """
    first, second = (run(api, "solve", text.replace("10 K", rise), system="si") for rise in ("10 K", "25 K"))
    assert (second["outline"]["name"], value(second, "feed.temperature")) == (
        first["outline"]["name"],
        pytest.approx(325),
    )
    refused = run(api, "solve", text.replace("benzene = 0.5", "benzene = 0.6"))
    assert ("sum to 1.1" in refused["message"], refused["line"]) == (True, 9)


def test_the_forms_follow_a_model_that_grows_a_second_liquid(api):
    text = """
        fluids.wet = { model = "nrtl", components = ["water", "1-butanol"] }
        [streams.feed]
        fluid = "wet"
        molar_flow = "1 mol/s"
        temperature = "25 degC"
        pressure = "1 bar"
        mole_fraction = { water = 0.8 }
    """
    news = run(api, "solve", text)
    assert len(news["values"]) == sum(len(owner["quantities"]) for owner in news["outline"]["owners"])
    assert 0 < value(news, "feed.heavy_liquid_fraction") < 1
    rows = {row[0]: row[2] for row in api.get("tables").json()["tables"][0]["rows"]}
    assert float(rows["light_liquid_mole_fraction.water"]) < 0.8 < float(rows["heavy_liquid_mole_fraction.water"])


def test_specifications_are_counted_with_their_candidates(api):
    short = run(api, "solve", CASE.replace('"60 degC"', '"free"'))["specifications"]
    assert (short["missing"], short["excess"], "heater.duty" in short["toAdd"]) == (1, 0, True)
    over = run(api, "solve", CASE + 'duty = "100 kW"\n')["specifications"]
    assert (over["missing"], over["excess"], set(over["toFree"][:2])) == (0, 1, {"heater.duty", "heater.temperature"})


def test_the_palette_has_every_type(api):
    catalogue = api.get("catalogue").json()
    shipped = {name for name, unit in UNITS.all().items() if unit.__module__.startswith("calandria.")}
    assert shipped <= {name for family in catalogue["families"].values() for name in family}
    ports = {option["key"]: (option["port"], option["shape"]) for option in catalogue["unit"]["mixer"]["options"]}
    assert ports.items() >= {"inlets": ("in", "list"), "outlet": ("out", "text")}.items()


def workers_of(process):
    def children(parent):
        return [int(c) for file in Path(f"/proc/{parent}/task").glob("*/children") for c in file.read_text().split()]

    return [worker for child in children(process.pid) for worker in children(child)]


@pytest.mark.skipif(sys.platform != "linux", reason="it finds the server's workers in /proc")
def test_a_solve_that_never_ends_is_killed_and_the_last_result_stays(api, server):
    run(api, "solve", CASE)
    for worker in (frozen := workers_of(server[0])):
        os.kill(worker, signal.SIGSTOP)
    try:
        with api.stream("POST", "solve", json={"text": CASE.replace("60 degC", "70 degC")}) as endless:
            assert api.get("cases").json()["files"]
            api.post("stop", json={})
            assert json.loads(endless.read())["status"] == "stopped"
    finally:
        for worker in frozen:
            with suppress(ProcessLookupError):
                os.kill(worker, signal.SIGCONT)
    assert "temperature,°C,20.0,60.0" in api.get("download", params={"extension": "csv"}).text
    assert run(api, "solve", CASE)["status"] == "solved"
    assert len(set(frozen) - set(workers_of(server[0]))) == 1


def test_a_stopped_sweep_keeps_its_points(api):
    vary = {"cold.mass_flow": "1:2 kg/s:400", "cold.pressure": "1:2 bar:400"}
    request = {"text": CASE, "vary": vary, "of": ["heater.duty"]}
    with api.stream("POST", "sweep", json=request) as sweep:
        news = map(json.loads, sweep.iter_lines())
        assert next(news)["progress"].endswith("of 160,000 points")
        api.post("stop", json={"study": True})
        assert list(news)[-1]["status"] == "stopped"
    rows = api.get("download", params={"source": "sweep", "extension": "csv"}).text.splitlines()
    assert float(rows[1].split(",")[3]) == pytest.approx(DUTY, abs=0.02)


# In the browser.


@pytest.fixture(scope="module")
def browser():
    try:
        with headless_browser() as started:
            yield started
    except NoBrowserError as error:
        (pytest.fail if os.environ.get("CALANDRIA_REQUIRE_BROWSER") else pytest.skip)(str(error))


@pytest.fixture
def page(browser, server, folder):
    """The page with the heater solved. It must raise no error, and must ask nothing of any other address."""
    (folder / "heater.toml").write_text(CASE)
    page, faults, own = new_page(browser), [], (server[1].partition("?")[0], "data:", "blob:")
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    page.goto(server[1])
    wait_for_text(page, "diagram", "60 °C")
    yield page
    page.context.close()
    assert not faults


def wait_for_text(page, part, text):
    page.locator(f"#{part}").filter(has_text=text).wait_for()


def field(page, label):
    return page.get_by_label(label, exact=True)


def test_forms_and_sliders_write_the_text(page):
    page.locator("#diagram [data-name=cold] text").first.click()
    field(page, "cold.mass_flow").fill("2")
    page.keyboard.press("Enter")
    wait_for_text(page, "diagram", "7,200 kg/h")
    field(page, "Slider for cold.temperature").fill("30")
    wait_for_text(page, "diagram", "30 °C")
    assert page.input_value("#text") == CASE.replace('"1 kg/s"', '"2 kg/s"').replace("20 degC", "30 degC")

    page.select_option("#owner", "heater")
    field(page, "heater.duty is given").click()
    wait_for_text(page, "problems", "1 specification too many")
    page.get_by_role("button", name="heater.temperature").click()
    wait_for_text(page, "problems", "none missing")
    assert tomllib.loads(page.input_value("#text"))["units"]["heater"]["temperature"] == "free"
    assert field(page, "heater.temperature").input_value() == "60 °C"
    for _ in range(4):
        page.click("#undo")
    assert page.input_value("#text") == CASE


def test_a_unit_from_the_palette_is_connected_and_names_stay_text(page):
    page.select_option("#owner", HOT)
    page.locator("#help dt").first.wait_for(state="attached")
    page.click("#add")
    page.keyboard.type("pump\n")
    page.keyboard.type("lift\n")
    wait_for_text(page, "problems", "1 specification missing")
    field(page, "lift.pressure").fill("5 bar")
    page.keyboard.press("Enter")
    wait_for_text(page, "diagram", "500 kPa")
    added = f'\n[units.lift]\ntype = "pump"\ninlet = "{HOT}"\noutlet = "lift_out"\npressure = "5 bar"\n'
    assert page.input_value("#text") == CASE + added
    page.get_by_role("tab", name="Tables").click()
    wait_for_text(page, "tables", HOT)
    assert not page.locator("img").count()


def test_nothing_typed_is_lost(page, folder):
    draft, file = CASE.replace("1 bar", "1 metre"), folder / "heater.toml"
    page.fill("#text", draft)
    wait_for_text(page, "coloured .error", 'pressure = "1 metre"')
    page.reload()
    wait_for_text(page, "problems", "wrong dimensions")
    assert page.input_value("#text") == draft
    wait_for_text(page, "diagram", "100 kPa")
    with page.expect_download() as download:
        page.locator("header [data-extension=xlsx]").click()
    assert "heater" in openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes())).sheetnames

    file.write_text("# Another editor's work.\n")
    page.keyboard.press("Control+s")
    wait_for_text(page, "notice", "has changed on disk")
    assert file.read_text() == "# Another editor's work.\n"
    page.get_by_role("button", name="Overwrite it").click()
    page.locator("#notice").wait_for(state="hidden")
    assert file.read_text() == draft


def test_a_sweep_has_sliders_and_an_optimum_goes_into_the_text(page):
    page.get_by_role("tab", name="Sweep").click()
    for label, typed in {"from, or a list": "1", "to": "3", "points": "3", "path to sweep": "cold.mass_flow"}.items():
        field(page.locator("#grid"), label).first.fill(typed)
    page.get_by_role("button", name="Sweep").click()
    sweep = page.frame_locator("#sweep-page")
    sweep.get_by_role("slider").fill("2")
    duty = sweep.get_by_role("row").filter(has_text="heater.duty").locator(".number").inner_text()
    assert float(duty) == pytest.approx(3 * DUTY, abs=0.05)

    page.get_by_role("tab", name="Optimise").click()
    field(page, "Objective").fill("heater.duty")
    for label, typed in {"from": "10", "to": "40", "path to vary": "cold.temperature"}.items():
        field(page.locator("#goal"), label).first.fill(typed)
    page.get_by_role("button", name="Optimise").click()
    wait_for_text(page, "optimum", "now in the text")
    goal = '\n[optimise]\nminimise = "heater.duty"\nvary = { "cold.temperature" = ["10 degC", "40 degC"] }\n'
    assert page.input_value("#text") == CASE.replace("20 degC", "40 degC") + goal
