"""Every ready-made model on every example stock: python -m benchmarks.every_model [MODEL ...]

Each cell pools the seeds. It gives the share of fits that converged, the highest converged estimate
over the truth, and the share of futures that were lost (ended under 1% of unfished).
An estimate is for the start of a year, so its truth is the mature biomass at that moment. For a
stock that spawns later, the ratio to the spawners that outlive the year's TAC follows in brackets.
"Warned" marks a run that said beforehand why the model does not suit the stock. The command fails
if a ratio passes 20, or if a ready-made procedure converges under 90% of the time with no warning.
"""

import argparse
import sys
import warnings
from typing import NamedTuple

import numpy as np

import mseteach as mse
from mseteach.examples.model_recipes import RECIPES
from mseteach.examples.published import ASSESSMENTS
from mseteach.stocks.base import Stock


def example_stocks() -> dict[str, Stock]:
    default = mse.AgeStructuredStock()
    return {
        "default": default,
        "equilibrium": default.replace(history="equilibrium", initial_depletion=0.4),
        "herring": mse.herring_like(),
        "plaice": mse.condition(*mse.plaice_like()),
        "redfish": mse.fit_schaefer(mse.redfish()).stock(),
        "albacore": mse.fit_production(mse.albacore()).stock(),
    }


EXACT = mse.Survey(name="exact", season=1, cv=0)
"""The mature biomass at the start of each year. No model reads it."""
LOST = 0.01


class Outcome(NamedTuple):
    converged: float
    worst: float
    at_spawning: float
    lost: float
    warned: bool


def outcome(stock: Stock, name: str, replicates: int, seed: int, plain: bool) -> Outcome:
    """One run."""
    model = (ASSESSMENTS if plain else RECIPES)[name]
    procedure = mse.model_procedure(f"{name}_MSY").replace(estimator=model)
    if seasonal := stock.season_count > 1:
        procedure = procedure.replace(more_surveys=[EXACT])
    with warnings.catch_warnings(record=True, action="always") as caught:
        run = mse.simulate(stock, procedure, replicates, seed=seed, progress=False)
    converged = run.values("converged")
    worst, at_spawning = (
        (run.values("estimate") / run.values(truth))[converged == 1].max(initial=0)
        for truth in ("index_exact" if seasonal else "biomass", "biomass")
    )
    lost = np.mean(run.values("depletion")[:, -1] < LOST)
    warned = any("does not suit" in str(warning.message) for warning in caught)
    return Outcome(np.nanmean(converged), worst, at_spawning, lost, warned)


def cell(stock: Stock, name: str, options: argparse.Namespace) -> tuple[str, bool]:
    """The table's words for the runs on all seeds, and whether they keep both promises."""
    try:
        runs = [outcome(stock, name, options.replicates, s, options.plain) for s in options.seeds]
    except mse.InputError:
        return "refused", True
    mean, most = Outcome(*np.mean(runs, axis=0)), Outcome(*np.max(runs, axis=0))
    words = f"{mean.converged:.0%}"
    if mean.converged:
        words += f", ×{most.worst:.1f}" + f" (×{most.at_spawning:.0f})" * (stock.season_count > 1)
    words += f", {mean.lost:.0%} lost" * bool(mean.lost) + ", warned" * bool(most.warned)
    return words, most.worst <= 20 and bool(options.plain or most.warned or mean.converged >= 0.9)


def main() -> int:
    warnings.simplefilter("ignore", mse.MseWarning)
    stocks = example_stocks()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(RECIPES))
    parser.add_argument("--replicates", type=int, default=12, help="for each seed")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1234])
    parser.add_argument("--stocks", nargs="+", choices=list(stocks), default=list(stocks))
    parser.add_argument("--plain", action="store_true", help="the models without priors")
    options = parser.parse_args()
    stocks, sound = {name: stocks[name] for name in options.stocks}, True
    print(f"| Model | {' | '.join(stocks)} |\n|{'---|' * (len(stocks) + 1)}")
    for name in options.models:
        cells = [cell(stock, name, options) for stock in stocks.values()]
        print(f"| {name} | {' | '.join(words for words, _ in cells)} |", flush=True)
        sound &= all(kept for _, kept in cells)
    return int(not sound)


if __name__ == "__main__":
    sys.exit(main())
