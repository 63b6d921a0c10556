"""Energies over a run."""

from matplotlib.artist import Artist

from bench_md_plots.chart import Chart, Frame
from bench_md_plots.errors import NothingToDraw
from bench_md_plots.results import Result, of_kind
from bench_md_plots.selection import Selection
from bench_md_plots.tables import Table

CURVES = {"kinetic": ("#D55E00", "--"), "potential_shifted": ("#0072B2", "-."), "total": ("#000000", "-")}


def draw(results: list[Result], selection: Selection) -> Chart:
    runs = of_kind(results, "run")
    if len(runs) > 1:
        raise NothingToDraw("this figure shows one run; give one file")
    run = runs[0].fields
    series = run["series"]
    if len(series) < 3:
        raise NothingToDraw(f"{runs[0].path}: has only the first and the last step; run with --thermo-every")
    method = (
        f"Computed by {run['variant']}{' on the emulator' if run['emulated'] else ''}, with dt = "
        f"{run['dt']:g}."
    )
    frame = Frame(selection, f"Energy: {run['scenario']}, N = {run['n']:,}", method, [])
    energies, drift = frame.panels(2, 1.55, ["kinetic", "potential, shifted", "total"], stacked=True)
    times = [sample["time"] for sample in series]
    handles: list[Artist] = []
    for name, (colour, dashes) in CURVES.items():
        handles += energies.plot(
            times, [sample[name] / run["n"] for sample in series], dashes, color=colour, linewidth=1
        )
    drift.plot(
        times,
        [(sample["total"] - series[0]["total"]) / run["n"] for sample in series],
        color="black",
        linewidth=1,
    )
    energies.set(ylabel="per particle")
    energies.tick_params(labelbottom=False)
    drift.set(xlabel="time", ylabel="change in total,\nper particle")
    for axes in (energies, drift):
        axes.set_xlim(times[0], times[-1])
        axes.grid()
    frame.figure.align_ylabels()
    columns = ["step", "time", "kinetic", "potential", "potential_shifted", "total"]
    return frame.finish(
        Table(columns, [[sample[column] for column in columns] for sample in series]), handles
    )
