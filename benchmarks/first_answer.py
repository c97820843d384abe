"""The time from typing a command to its answer, imports included.

python benchmarks/first_answer.py [--pfdsim COMMAND]

Compile the bytecode first, with `python -m compileall calandria`. pfdsim is an optional peer. It needs Python 3.12, so
it may be in an environment of its own: give the path of its command.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import seconds

OURS = """
[fluids.oil]
model = "peng-robinson"
components = ["propane", "pentane", "heptane"]

[streams.feed]
fluid = "oil"
molar_flow = "100 kmol/h"
mole_fraction = { propane = 0.3, pentane = 0.4, heptane = 0.3 }
temperature = "25 degC"
pressure = "5 bar"

[units]
mixer = { type = "mixer", inlets = ["feed", "recycle"], outlet = "mixed" }
drum = { type = "flash", feed = "mixed", vapour = "gas", liquid = "liquid", temperature = "90 degC" }
tee = { type = "splitter", inlet = "liquid", outlets = ["recycle", "product"], split_fraction.recycle = 0.6 }
"""
THEIRS = """PROCESS: A flash with a recycle
VERSION: 1.0
ONLINE_LOOKUP: false
ALLOW_COMPUTATION: false
THERMO_METHOD: PR
COMPONENTS:
    propane | Propane
    pentane | Pentane
    heptane | Heptane
STREAM Feed : FEED -> MIX.fresh
    T = 25 [C]
    P = 5 [bar]
    F = 100 [kmol/h]
    x = propane:0.3, pentane:0.4, heptane:0.3
STREAM Recycle : TEE.recycle -> MIX.recycle
STREAM Mixed : MIX.mix -> DRUM.in
STREAM Gas : DRUM.vap -> PRODUCT
STREAM Liquid : DRUM.liq -> TEE.in
STREAM Product : TEE.purge -> PRODUCT
UNIT MIX : Mixer
UNIT DRUM : Flash
    T = 90 [C]
    P = 5 [bar]
UNIT TEE : Splitter
    outlets = recycle, purge
    recycle_split_frac = 0.6
"""
CALANDRIA = [sys.executable, "-m", "calandria"]


def race(title: str, ours: list[str], other: list[str], turns: int = 5) -> None:
    """The two commands run by turns, so that a change in the machine's speed touches both alike."""
    times = [
        [seconds(lambda line=line: subprocess.run(line, check=True, capture_output=True), 1) for line in (ours, other)]
        for _ in range(turns)
    ]
    own, theirs = map(statistics.median, zip(*times, strict=True))
    print(f"{title}: {own:.2f} s against {theirs:.2f} s, ratio {own / theirs:.2f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pfdsim", default=shutil.which("pfdsim"), help="the peer's command")
    peer = parser.parse_args().pfdsim
    race("calandria --help, against python alone", [*CALANDRIA, "--help"], [sys.executable, "-c", "pass"])
    imports = [sys.executable, "-c", "import pyomo.environ, idaes.core, scipy.stats"]
    race("calandria run benzene-toluene, against the imports", [*CALANDRIA, "run", "benzene-toluene"], imports)
    if peer:
        with tempfile.TemporaryDirectory() as folder:
            ours, theirs = Path(folder, "recycle.toml"), Path(folder, "recycle.pfd")
            ours.write_text(OURS)
            theirs.write_text(THEIRS)
            lines = [*CALANDRIA, "run", str(ours)], [peer, str(theirs)]
            for line in lines:  # Both answers are shown, to be compared.
                subprocess.run(line, check=True)
            race("A flash with a recycle, against pfdsim", *lines)


if __name__ == "__main__":
    main()
