"""The primal gap of each algorithm under its bound, for several θ."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fwverify.report.plot_style import PALETTE, new_figure
from fwverify.reproduce.claims.error_bounds import proposition_mu
from fwverify.reproduce.exhibits.exhibit import Exhibit, Rows, series
from fwverify.reproduce.instances import Instance, simplex, spelt_out
from fwverify.reproduce.runs import Run
from fwverify.theory.rates import DISTANCE_OF, THEOREM_OF


def power_problem(variant: str, power: int, steps: int) -> Instance:
    optimum = "2/7 3/13 3/11 211/1001" if variant == "vanilla" else "3/7 1/3 5/21 0"
    problem = spelt_out(simplex(4), optimum, "0 0 0 1", power=power, steps=steps)
    return replace(problem, step="short").rounded()


def under_their_bounds(quick: bool) -> Exhibit:
    steps = 2000 if quick else 20_000
    figure, axes = new_figure(2, 3, (10, 6.2), sharey=True)
    data: Rows = []
    table: Rows = []
    for panel, (variant, theorem) in zip(axes.flat, THEOREM_OF.items(), strict=False):
        row = {"algorithm": variant}
        for colour, power in zip(PALETTE, (2, 3, 4, 6), strict=False):
            instance = power_problem(variant, power, steps)
            run = Run(instance, variant)
            bound = run.bound(
                theorem, proposition_mu(instance, DISTANCE_OF[theorem]), 1 / power, printed=False
            )
            t = np.unique(np.geomspace(1, len(run.gaps) - 1, 120).round().astype(int))
            panel.loglog(t, run.gaps[t], color=colour, label=f"θ = 1/{power}")
            panel.loglog(t, bound[t], "--", color=colour, linewidth=1)
            data += series(
                {"algorithm": variant, "theta": f"1/{power}"}, t=t, gap=run.gaps[t], bound=bound[t]
            )
            late = t[t >= t[-1] / 5]
            slope = np.polyfit(late if power == 2 else np.log(late), np.log(run.gaps[late]), 1)[0]
            if power == 2:
                row["θ = 1/2: factor a step"] = f"{np.exp(slope):.3f}"
            else:
                row[f"θ = 1/{power}: slope (limit {power / (2 - power):g})"] = f"{slope:.2f}"
        panel.set(title=f"{variant} (Theorem {theorem})", xlabel="iteration t", ylim=(1e-13, 2))
        panel.minorticks_off()
        table.append(row)
    for panel in axes[:, 0]:
        panel.set_ylabel("f − f*")
    handles, labels = axes[0, 0].get_legend_handles_labels()
    axes[1, 2].axis("off")
    axes[1, 2].legend(handles, labels, loc="center", frameon=False, title="solid: the run\ndashed: its bound")
    caption = (
        f"Up to {steps:,} short steps (powers of two for Algorithm 4) on f = θ|x − x*|^(1/θ) over the "
        "simplex in R⁴. The optimum is interior for vanilla and on a facet for the others. Slopes are "
        "fitted on log-log axes to the last four fifths of each run, and stand beside 1/(2θ − 1); the "
        "experiment “Slopes” shows why some fall short. Theorem 3.12 is drawn as corrected."
    )
    return Exhibit("Rates: gaps under their bounds", caption, figure, data, table)
