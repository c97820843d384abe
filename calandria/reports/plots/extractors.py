"""The compositions and flows of both liquids on the stages of an extractor."""

from matplotlib.ticker import MaxNLocator

from calandria.core import kinds
from calandria.core.plotting import BLUE, COLOURS, RED, Plot
from calandria.reports.plots.subject import NEGLIGIBLE, WIDE, Chart, Subject, legend


def draw_profiles(extractor: Subject, figure: Plot) -> None:
    flows, *panels = figure.subplots(1, 3, sharey=True)
    flow, stages = extractor.scale(kinds.MOLAR_FLOW), [int(stage) for stage in extractor.under("stage_temperature")]
    marker = "o" if len(stages) <= 25 else ""
    profiles = {kind: extractor.by_component(f"{kind}_mole_fraction") for kind in ("raffinate", "extract")}
    peaks = {name: max(own[name].max() for own in profiles.values()) for name in profiles["extract"]}
    largest = sorted(peaks, key=lambda name: -peaks[name])[: len(COLOURS)]
    shown = [name for name, peak in peaks.items() if name in largest and peak > NEGLIGIBLE]
    for (kind, own), colour, panel in zip(profiles.items(), (BLUE, RED), panels, strict=True):
        flows.plot(flow(extractor.profile(f"{kind}_flow")), stages, marker=marker, color=colour, label=kind)
        for name in shown:
            panel.plot(own[name], stages, marker=marker, label=name)
        panel.set(xlabel=f"Mole fraction in the {kind}", xlim=(0, 1))
    flows.set(xlabel=flow.label("Flow leaving the stage"), xlim=(0, 1.05 * flows.get_xlim()[1]))
    flows.set(ylabel="Stage, from the feed's end", ylim=(len(stages) + 0.5, 0.5))
    flows.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    legend(flows)
    legend(panels[-1], loc="upper left", bbox_to_anchor=(1, 1))


CHARTS = {"extractor-profiles": Chart("profiles", draw_profiles, WIDE)}
