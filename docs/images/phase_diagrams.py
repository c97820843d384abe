"""Draws the figure of the page on phase diagrams: `python docs/images/phase_diagrams.py`."""

import io
from pathlib import Path

from PIL import Image

import calandria

GAS = {"methane": 0.8, "ethane": 0.1, "butane": 0.07, "hexane": 0.03}
ROWS = [
    [calandria.phase_diagram("uniquac", ["1-butanol", "water"]), calandria.phase_diagram("srk", mole_fraction=GAS)],
    [calandria.phase_diagram("unifac", ["ethanol", "water", "benzene"])],
]

pictures = [[Image.open(io.BytesIO(diagram.plot().render())) for diagram in row] for row in ROWS]
width = max(sum(picture.width for picture in row) for row in pictures)
sheet, top = Image.new("RGB", (width, sum(row[0].height for row in pictures)), "white"), 0
for row in pictures:
    for place, picture in enumerate(row):
        sheet.paste(picture, (place * width // len(row), top))
    top += row[0].height
sheet.quantize(128).save(Path(__file__).with_name("phase-diagrams.png"), optimize=True)
