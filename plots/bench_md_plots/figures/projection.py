"""Scaling beyond the ranks that were measured, as a model."""

from matplotlib.artist import Artist

from bench_md_plots import style
from bench_md_plots.chart import Chart, Frame
from bench_md_plots.errors import NothingToDraw
from bench_md_plots.results import Result, of_kind
from bench_md_plots.selection import Selection
from bench_md_plots.tables import Cell, Table

FIELDS = ["p", "n", "decomposition", "step_seconds", "network_seconds", "speedup", "efficiency"]
LOOKS = {"weak": ("#0072B2", "--"), "strong": ("#D55E00", "-.")}


def draw(results: list[Result], selection: Selection) -> Chart:
    studies = [study for study in of_kind(results, "scaling") if "projection" in study.fields]
    if not studies:
        raise NothingToDraw("this figure needs a result of scaling --ranks with --latency and --bandwidth")
    study = studies[0].fields
    model = study["projection"]
    n = study["points"][0]["n"]
    method = (
        "The lines are modelled, not measured: from the cost of a particle on 1 and "
        f"{model['calibrated_on_ranks']} ranks"
        f"{' that shared cores' if model['calibration_oversubscribed'] else ''}, a given latency of "
        f"{1e6 * model['latency_seconds']:g} \N{MICRO SIGN}s and "
        f"{1e-9 * model['bandwidth_bytes_per_second']:g} GB/s for each rank. "
        "They assume an even load, no noise, no contention and no overlap, "
        "and end where subdomains get too thin."
    )
    frame = Frame(selection, f"Projection of {study['label']}: {study['scenario']}", method, [studies[0].cpu])
    key = [
        "ideal",
        f"projected: weak, N = {n:,} a rank",
        f"projected: strong, N = {n:,}",
        f"measured: {study['mode']}",
    ]
    panels = frame.panels(2, 2.0 if frame.single else 2.6, key)
    measured = [point for point in study["points"] if not point["oversubscribed"]]
    last = model["weak"][-1]["p"]
    handles: list[Artist] = []
    for axes, per_rank in zip(panels, (0, 1), strict=True):
        handles = list(axes.plot([1, last], [1, 1 if per_rank else last], ":", color="0.4", linewidth=1))
        for mode, (colour, dashes) in LOOKS.items():
            values = [point["efficiency" if per_rank else "speedup"] for point in model[mode]]
            handles += axes.plot(
                [point["p"] for point in model[mode]], values, dashes, color=colour, linewidth=1.1
            )
        values = [point["speedup"] / point["p"] ** per_rank for point in measured]
        handles += axes.plot([point["p"] for point in measured], values, "o", color="black", markersize=3.5)
        axes.set(xscale="log", xlabel="ranks")
        style.plain_log_ticks(axes.xaxis)
        axes.grid()
    panels[0].set(yscale="log", ylabel="speed-up")
    style.plain_log_ticks(panels[0].yaxis)
    panels[1].set(ylabel="parallel efficiency", ylim=(0, None))
    numbers: list[list[Cell]] = [
        [f"projected {mode}", *(point[f] for f in FIELDS)] for mode in LOOKS for point in model[mode]
    ]
    return frame.finish(Table(["series", *FIELDS], numbers), handles)
