"""Reproduce the table and the figure of docs/paper.md."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

import lrshop
from lrshop.arrays.flatten import flatten
from lrshop.bounds.capacity import CapacityRelaxation
from lrshop.bounds.capacity.parameters import PARAMETERS
from lrshop.heuristics.dispatch import dispatch_plan
from tables import environment, markdown, number

PRINTED = {"example1": (274, None), "example2": (930, None), "example3": (4749, None), "fms": (50_435, 31_084)}
FMS_OPTIMUM = 36_382
PATIENCES = {30: "#e69f00", 300: "#d55e00"}


def verified(problem, **options):
    result = lrshop.solve(problem, threads=2, **options)
    lrshop.verify(problem, result)
    return result


def table(paper_seconds, default_seconds):
    rows = []
    for name, printed in PRINTED.items():
        problem = lrshop.example(name)
        paper = verified(problem, method="paper", time_limit=paper_seconds)
        default = verified(problem, time_limit=default_seconds)
        figures = (*printed, paper.cost, paper.lower_bound or None, default.cost, default.lower_bound)
        rows.append([f"`{name}`", *map(number, figures)])
    columns = [f"{source} {kind}" for source in ("Printed", "Paper method", "Default") for kind in ("cost", "bound")]
    return markdown(["Example", *columns], rows)


def paper_bound(initial_lambda, patience, iterations):
    parameters = lrshop.PaperParameters(initial_lambda=initial_lambda, patience=patience)
    return verified(lrshop.example("fms"), method="paper", parameters=parameters, iterations=iterations).lower_bound


def default_bound(factor, iterations):
    """The default has no λ. Its first step is a constant, which this scales."""
    arrays = flatten(lrshop.example("fms")).arrays
    plan = dispatch_plan(arrays)
    relaxation = CapacityRelaxation(arrays, plan, first_step=PARAMETERS.first_step * factor)
    for _ in range(iterations):
        if relaxation.converged:
            break
        relaxation.step(plan)
    return relaxation.bound().value


def save_figure(path, points, iterations):
    lambdas = np.geomspace(1e-3, 1e2, points).tolist()
    usual = lrshop.PaperParameters().initial_lambda
    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    ax = figure.add_subplot()
    ours = [default_bound(value / usual, iterations) for value in lambdas]
    ax.plot(lambdas, ours, "o-", ms=4, color="#0072b2", label="default, first step scaled alike")
    for patience, color in PATIENCES.items():
        bounds = [paper_bound(value, patience, iterations) for value in lambdas]
        ax.plot(lambdas, bounds, "o-", ms=4, color=color, label=f"paper method, patience {patience}")
    ax.axhline(FMS_OPTIMUM, color="black", lw=0.8, label=f"optimum, {FMS_OPTIMUM:,}")
    ax.axhline(PRINTED["fms"][1], color="black", lw=0.8, ls=":", label=f"printed bound, {PRINTED['fms'][1]:,}")
    ax.set(xscale="log", xlabel="initial λ", ylabel="lower bound on the FMS", ylim=(0, 1.06 * FMS_OPTIMUM))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize="small")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--figure", type=Path, help="also draw the bound against the initial λ, into this file")
    parser.add_argument("--smoke", action="store_true", help="tiny limits: the figures mean nothing")
    args = parser.parse_args(argv)
    print(environment(), table(*((0.02, 0.02) if args.smoke else (10, 3))), sep="\n\n", flush=True)
    if args.figure:
        save_figure(args.figure, *((2, 2) if args.smoke else (16, 3000)))


if __name__ == "__main__":
    main()
