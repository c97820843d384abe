"""Times the workbench's slider on the deisobutaniser, from a move to the frame that shows the redrawn profile.

It needs the `test` extra and Chromium. The processor time is read from /proc, so it is given only on Linux.
"""

import os
import statistics
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from browsing import headless_browser, new_page, served

MOVES = 40
SLIDERS = (
    ("deisobutaniser-column", "column.reflux_ratio"),
    ("deisobutaniser-column", "feed.mole_fraction.isobutane"),
    ("deisobutaniser-plant", "butanes.temperature"),
)
# Each move is of two steps, and they go up and down in turn, ten at a time. A timer that is set in an animation frame
# runs once that frame has been painted.
_DRAG = """async (slider, moves) => {
  const times = [];
  for (let move = 0; move < moves; move++) {
    const began = performance.now();
    const redrawn = new Promise((done) => new MutationObserver((_, observer) => done(observer.disconnect()))
      .observe(document.getElementById("profiles"), { childList: true }));
    slider.stepUp(Math.floor(move / 10) % 2 ? -2 : 2);
    slider.dispatchEvent(new Event("input"));
    await redrawn;
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    times.push(performance.now() - began);
  }
  return times;
}"""


def processor_seconds(process: int) -> float:
    """The processor time of a process and of all those under it."""
    folder = Path(f"/proc/{process}")
    if not folder.exists():
        return float("nan")
    user, system = (folder / "stat").read_text().rpartition(")")[2].split()[11:13]
    children = [int(child) for file in folder.glob("task/*/children") for child in file.read_text().split()]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK") + sum(map(processor_seconds, children))


def main() -> None:
    print("| Case | Slider | Median | Slowest | Processor time of the server | Of the browser |\n" + "|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as folder, headless_browser() as browser:
        for case, path in SLIDERS:
            with served(folder, case) as (server, address):
                page = new_page(browser)
                page.goto(address)
                page.wait_for_selector("body[data-status=solved]")
                for owner in ("column", path.partition(".")[0]):
                    page.select_option("#owner", owner)
                slider = page.get_by_label(f"Slider for {path}", exact=True)
                before = processor_seconds(server.pid), processor_seconds(os.getpid())
                times = slider.evaluate(_DRAG, MOVES)
                after = processor_seconds(server.pid), processor_seconds(os.getpid())
                of_server, of_all = (1e3 * (end - start) / MOVES for start, end in zip(before, after, strict=True))
                cells = statistics.median(times), max(times), of_server, of_all - of_server
                print(f"| {case} | `{path}` | " + " | ".join(f"{cell:.0f} ms" for cell in cells) + " |", flush=True)
                page.close()


if __name__ == "__main__":
    main()
