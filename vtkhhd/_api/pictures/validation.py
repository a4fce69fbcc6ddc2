"""The studies' pictures."""

import numpy as np
from matplotlib.figure import Figure  # pyplot would want a display
from matplotlib.ticker import LogLocator

from ..._studies.validation import cylinder, scaling, taylor_green

_PUBLISHED_MARK = {"marker": "D", "color": "black", "linestyle": "none", "markersize": 5}
_MAPPED = (
    taylor_green.Contender("odi-rays"),
    taylor_green.Contender("rbf-hhd-dense", "tangential", true_values=True),
    taylor_green.Contender("rbf-hhd", "least-squares"),
    taylor_green.Contender("rbf-hhd", "free-space"),
)


def taylor_green_bars(result: taylor_green.TaylorGreen) -> Figure:
    figure = Figure((10, 3.8), layout="constrained")
    panels = figure.subplots(1, len(taylor_green.CASES), sharex=True, sharey=True)
    labels = [f"{solver.method}, {solver.condition}".rstrip(", ") for solver in result.fields]
    errors = np.array([result.errors(solver) for solver in result.fields])
    for case, (panel, name) in enumerate(zip(panels, taylor_green.CASES, strict=True)):
        published = [taylor_green.PUBLISHED.get(solver, [None] * 4)[case] or np.nan for solver in result.fields]
        panel.barh(labels, errors[:, case], log=True, label="measured")
        panel.plot(published, labels, label="published", **_PUBLISHED_MARK)
        panel.set(title=f"{case + 1}: {name}", xlabel="pressure error (%)")
    panels[0].invert_yaxis()
    panels[0].set_xticks([0.01, 0.1, 1, 10], ["0.01", "0.1", "1", "10"])
    figure.legend(*panels[0].get_legend_handles_labels(), loc="lower left", ncols=2)
    return figure


def taylor_green_maps(result: taylor_green.TaylorGreen) -> Figure:
    solvers = [solver for solver in _MAPPED if solver in result.fields]
    figure = Figure((7.5, 0.3 + 1.6 * len(solvers)), layout="constrained")
    panels = figure.subplots(len(solvers), len(taylor_green.CASES), squeeze=False)
    for row, solver in zip(panels, solvers, strict=True):
        for panel, field in zip(row, result.fields[solver], strict=True):
            image = panel.imshow(
                field.reshape(result.nodes, -1), origin="lower", cmap="RdBu_r", clim=(-60, 60), interpolation="nearest"
            )
            panel.set(xticks=[], yticks=[])
        row[0].set_ylabel(f"{solver.method}\n{solver.condition}".strip(), fontsize="small")
    for case, (panel, name) in enumerate(zip(panels[0], taylor_green.CASES, strict=True), 1):
        panel.set_title(f"{case}: {name}", fontsize="medium")
    figure.colorbar(image, ax=panels, extend="both", aspect=35, label="pressure error (%)")
    return figure


def scaling_laws(result: scaling.Scaling) -> Figure:
    figure = Figure((9, 6.5), layout="constrained")
    panels = figure.subplots(2, 2).ravel()
    for panel, sweep in zip(panels, result.sweeps, strict=False):
        for solver in result.solvers:
            errors, style = result.errors[sweep.name, solver], "s--" if solver.boundary else "o-"
            panel.errorbar(sweep.values, errors.mean(1), errors.std(1), fmt=style, ms=3, lw=1, label=solver.label)
        panel.set(xscale="log", yscale="log", xlabel=sweep.name, ylabel="pressure error")
        panel.set_xticks(sweep.values, [f"{value:g}" for value in sweep.values])
        panel.set_xticks([], minor=True)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="upper left", bbox_to_anchor=(1, 0.98))
    return figure


def cylinder_boxes(result: cylinder.Cylinder) -> Figure:
    """As in the paper, the whiskers hold 95 % of the trials."""
    figure = Figure((11, 4), layout="constrained")
    panels = figure.subplots(1, len(cylinder.QUANTITIES), sharey=True)
    variants = [variant for variant in result.errors if variant.noise]
    rows = np.arange(len(variants))
    published = np.array([variant.published for variant in variants], float)
    for quantity, (panel, name) in enumerate(zip(panels, cylinder.QUANTITIES, strict=True)):
        for row, variant in zip(rows, variants, strict=True):
            errors = result.errors[variant][:, quantity]
            # Drawn from lines, because `boxplot` has no horizontal form that old and new Matplotlib both accept.
            low, lower, median, upper, high = np.percentile(errors, [2.5, 25, 50, 75, 97.5])
            panel.plot([low, high], [row, row], "|-", color="C0", lw=1, zorder=0)
            panel.barh(row, upper - lower, 0.6, lower, color="lightsteelblue", edgecolor="C0")
            panel.vlines(median, row - 0.3, row + 0.3, "C3", zorder=3)
        panel.use_sticky_edges = False
        panel.set(xscale="log", xlabel="error (%)")
        panel.set_title(name, fontsize="medium")
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        panel.xaxis.set(major_formatter="{x:g}", minor_formatter="")
    panels[0].plot(published[:, 0], rows, **_PUBLISHED_MARK)
    panels[2].plot(published[:, 1], rows, label="published median", **_PUBLISHED_MARK)
    panels[2].legend(loc="lower right", fontsize="small")
    panels[0].set_yticks(rows, [f"{v.data}, {v.boundary}, {v.noise} %, correction {v.correction}" for v in variants])
    panels[0].invert_yaxis()
    return figure
