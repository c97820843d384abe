"""Takes the picture of the workbench in the manual. It needs the `test` extra and Chromium."""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))

from browsing import headless_browser, new_page, served

with (
    tempfile.TemporaryDirectory() as folder,
    served(folder, "deisobutaniser-plant") as (_, address),
    headless_browser() as browser,
):
    page = new_page(browser)
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(address)
    page.wait_for_selector("body[data-status=solved]")
    page.select_option("#owner", "column")
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
picture.quantize(96, Image.Quantize.FASTOCTREE).save(Path(__file__).with_suffix(".png"), optimize=True)
