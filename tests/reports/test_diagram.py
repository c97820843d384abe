"""The diagram is judged on its geometry: what a reader would trip over must not be there."""

from itertools import combinations, pairwise, product
from xml.etree import ElementTree

import pytest
from drawn_plants import FLUIDS, exchanger, random_plant, recycle_plant, unit

import calandria
from calandria.reports.diagram import symbols
from calandria.reports.diagram.geometry import grown, moved, overlap, segments
from calandria.reports.diagram.svg import arrange
from calandria.unit_models.framework.unit import UNITS

ODD_NAME = "<b>$x$ & 'y' 蒸気 " + "W" * 50


def crowded_plant():
    """More streams than nozzles, a stream that returns to its own unit, one that meets none, and awkward names."""
    feeds = [*(f"feed {k}" for k in range(6)), ODD_NAME]
    units = {
        "mixer": {"type": "mixer", "inlets": feeds, "outlet": "mixed"},
        "economiser": exchanger("mixed", "turned", "turned", "warm"),
        "splitter": {"type": "splitter", "inlet": "warm", "outlets": list("abcde")},
        ODD_NAME[::-1]: {
            "type": "column",
            "trays": 5,
            "feeds": {"a": 1, "b": 2, "c": 2, "d": "last"},
            "liquid_draws": {"side": 3},
            "condenser": "none",
            "distillate": "top",
            "bottoms": "bottom",
        },
    }
    return calandria.Flowsheet(
        fluids=FLUIDS, streams={name: {"fluid": "oil"} for name in [*feeds, "alone"]}, units=units
    )


def cold_box_plant():
    """Seven passages, of which two belong to a refrigerant loop and two to a gas that is drawn off and returns."""
    hot = {"gas": "chilled", "lean": "lng", "hp": "subcooled"}
    cold = {"lp": "suction", "flash_gas": "fuel", "heavies": "ngl", "nitrogen": "vent"}
    units = {
        "box": {"type": "multi-stream-exchanger", "hot": hot, "cold": cold},
        "scrubber": {"type": "flash", "feed": "chilled", "vapour": "lean", "liquid": "heavies"},
        "tank": {"type": "flash", "feed": "lng", "vapour": "flash_gas", "liquid": "product"},
        "jt": unit("valve", "subcooled", "lp"),
        "compressor": unit("compressor", "suction", "discharge"),
        "aftercooler": unit("cooler", "discharge", "hp"),
    }
    streams = {"gas": {"fluid": "oil"}, "nitrogen": {"fluid": "oil"}, "hp": {"fluid": "water"}}
    return calandria.Flowsheet(fluids=FLUIDS, streams=streams, units=units)


def column_with(*types):
    column = {"type": "column", "trays": 3, "feeds": {"feed": 2}, "distillate": "top", "bottoms": "bottom"}
    units = {"column": column} | {name: {"type": name, "column": "column"} for name in types}
    streams = {"feed": {"fluid": "oil"}}
    if "process-reboiler" in types:
        units["process-reboiler"] |= {"hot_in": "steam", "hot_out": "condensate"}
        streams["steam"] = {"fluid": "water"}
    return calandria.Flowsheet(fluids=FLUIDS, streams=streams, units=units)


def crossings(routes):
    pairs = combinations((segments(route.path) for route in routes.values()), 2)
    return sum(overlap(grown(a, 0.5), grown(b, 0.5)) for first, second in pairs for a, b in product(first, second))


@pytest.mark.parametrize(
    ("make", "most_crossings"),
    [
        (recycle_plant, 1),
        (crowded_plant, 4),
        (cold_box_plant, 1),
        (lambda: random_plant(2, size=15, recycles=4), 4),
        (lambda: calandria.load("deisobutaniser-plant"), 1),
        (lambda: calandria.load("salt-plant"), 1),
        (lambda: calandria.load("heat-recovery"), 0),
    ],
)
def test_a_plant_is_readable(make, most_crossings):
    assert_readable(make()._workspace.layout, most_crossings, value_rows=0)


@pytest.mark.parametrize(("make", "most_crossings"), [(recycle_plant, 1), (lambda: column_with("kettle-reboiler"), 0)])
def test_a_plant_is_readable_with_its_values(make, most_crossings):
    assert_readable(make()._workspace.layout, most_crossings, value_rows=3)


def assert_readable(layout, most_crossings, value_rows):
    _, units, routes = arrange(layout, value_rows)
    solids = {name: [moved(box, item.origin) for box in item.pose.solids] for name, item in units.items()}
    equipment = [box for boxes in solids.values() for box in boxes]
    texts = [moved(item.pose.caption.box, item.origin) for item in units.values()]
    texts += [routes[name].label.box for name in layout.topology.streams]
    lines = [part for route in routes.values() for part in segments(route.path)]

    assert all(a[0] == b[0] or a[1] == b[1] for route in routes.values() for a, b in pairwise(route.path))
    assert not [pair for pair in (*combinations(texts, 2), *product(texts, equipment)) if overlap(*pair)]
    assert not [pair for pair in product(lines, texts + equipment) if overlap(*pair)]
    assert crossings(routes) <= most_crossings
    for name, stream in layout.topology.streams.items():
        path = routes[name].path
        assert any(overlap(grown(routes[name].label.box, 14), part) for part in segments(path)), name
        for end, point in ((stream.source, path[0]), (stream.target, path[-1])):
            assert end is None or any(overlap(grown(box, 1), point * 2) for box in solids[end]), name


def test_a_columns_own_equipment_is_drawn_as_part_of_it():
    parts = ["air-cooled-condenser", "reflux-drum", "reflux-pump", "kettle-reboiler"]
    plant = column_with(*parts, "valve-trays")
    (column, trays), _, routes = arrange(plant._workspace.layout)
    assert ([part.name for part in column.parts], trays.name) == (parts, "valve-trays")
    assert routes.keys() == {"feed", "top", "bottom", "valve-trays.column"}
    assert column.symbol.body == symbols.symbol("column", (), ()).body
    assert all(f'data-name="{name}"' in plant.diagram().svg for name in parts)


def test_a_reboiler_with_streams_stands_apart_and_is_drawn_once():
    (column, _), _, routes = arrange(column_with("process-reboiler")._workspace.layout)
    assert column.symbol.body == symbols.symbol("column", ["condenser_duty"], ()).body
    assert "process-reboiler.column" in routes


def test_every_declared_symbol_has_a_shape():
    assert {unit.SYMBOL for unit in UNITS.all().values()} <= set(symbols.NAMES)


def test_names_stay_text_and_the_drawing_repeats(tmp_path):
    diagram = crowded_plant().diagram()
    diagram.save(tmp_path / "plant.svg")
    root = ElementTree.parse(tmp_path / "plant.svg").getroot()
    assert {element.tag.partition("}")[2] for element in root.iter()} == {"svg", "title", "rect", "g", "path", "text"}
    assert ODD_NAME in [element.text for element in root.iter()]
    assert crowded_plant().diagram()._repr_svg_() == diagram.svg
