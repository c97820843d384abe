"""The temperatures, flows, compositions and reactions on the trays of a column."""

from collections.abc import Iterable
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from calandria.core import kinds
from calandria.core.plotting import BLUE, COLOURS, FAINT, GREY, RED, Plot
from calandria.reports.plots.subject import NEGLIGIBLE, WIDE, Chart, Subject, legend, shortened


def side_stream_trays(column: Subject) -> dict[str, float]:
    """The tray of each feed and draw."""
    return column.under("feeds") | column.under("liquid_draws") | column.under("vapour_draws")


def draw_profiles(column: Subject, figure: Plot) -> None:
    temperatures, flows, fractions = panels = figure.subplots(1, 3, sharey=True, width_ratios=(1, 1, 1.3))
    degrees, flow = column.scale(kinds.TEMPERATURE), column.scale(kinds.MOLAR_FLOW)
    trays = [int(tray) for tray in column.under("temperature")]
    marker = "o" if len(trays) <= 25 else ""
    temperatures.plot(degrees(column.profile("temperature")), trays, marker=marker, color=RED)
    temperatures.set(xlabel=degrees.label("Temperature"))
    for phase, colour in (("liquid", BLUE), ("vapour", RED)):
        flows.plot(flow(column.profile(f"{phase}_flow")), trays, marker=marker, color=colour, label=phase)
    flows.set(xlabel=flow.label("Flow leaving the tray"), xlim=(0, 1.05 * flows.get_xlim()[1]))
    legend(flows)
    profiles = column.by_component("liquid_mole_fraction")
    largest = sorted(profiles, key=lambda name: -profiles[name].max())[: len(COLOURS)]
    for name, profile in profiles.items():
        if name in largest and profile.max() > NEGLIGIBLE:
            fractions.plot(profile, trays, marker=marker, label=name)
    fractions.set(xlabel="Mole fraction in the liquid", xlim=(0, 1))
    split = [int(tray) for tray, share in column.under("heavy_liquid_fraction").items() if share > 0]
    for tray in split:
        fractions.axhspan(tray - 0.5, tray + 0.5, color=FAINT, alpha=0.5, linewidth=0, zorder=0)
    if split:
        fractions.plot([], [], color=FAINT, alpha=0.5, linewidth=8, label="two liquids")
    legend(fractions, loc="upper left", bbox_to_anchor=(1, 1))
    _label_trays(column, temperatures, panels)


def _label_trays(column: Subject, first: Axes, panels: Iterable[Axes]) -> None:
    """Number the trays on the first panel, and mark those of the feeds and draws on them all."""
    first.set(ylabel="Tray, from the top", ylim=(len(column.under("temperature")) + 0.5, 0.5))
    first.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    names: dict[float, list[str]] = {}
    for stream, tray in side_stream_trays(column).items():
        names.setdefault(tray, []).append(stream)
    for tray, streams in names.items():
        for panel in panels:
            panel.axhline(tray, color=GREY, linewidth=0.8, linestyle=":")
        label = shortened(", ".join(streams), 24)
        first.text(0.02, tray, label, transform=first.get_yaxis_transform(), va="bottom", size=8, color=GREY)


def draw_reactions(column: Subject, figure: Plot) -> None:
    axes, flow = figure.subplots(), column.scale(kinds.MOLAR_FLOW)
    extents = column.by_component("tray_extent")
    trays = np.array(list(dict.fromkeys(int(key.partition(".")[0]) for key in column.under("tray_extent"))))
    thickness = 0.8 / len(extents)
    for k, ((name, profile), colour) in enumerate(zip(extents.items(), cycle(COLOURS))):
        axes.barh(trays - 0.4 + (k + 0.5) * thickness, flow(profile), thickness, color=colour)
        axes.plot([], [], color=colour, linewidth=6, label=name)
    axes.axvline(0, color=GREY, linewidth=0.8)
    _label_trays(column, axes, [axes])
    axes.set(xlabel=flow.label("Extent of reaction on the tray"))
    legend(axes, loc="lower right")


CHARTS = {
    "column-profiles": Chart("profiles", draw_profiles, WIDE),
    "tray-reactions": Chart(
        "reaction on each tray", draw_reactions, suits=lambda column: bool(column.under("tray_extent"))
    ),
}
