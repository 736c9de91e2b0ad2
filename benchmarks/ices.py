"""The ICES-style loop on North Sea plaice: MSETEACH_REFERENCE=... python -m benchmarks.ices

The baseline runs the same loop on one replicate at a time. It also compares our smooth fit with a4a's.
"""

import os
import warnings
from pathlib import Path

import pandas as pd

import mseteach as mse
from benchmarks.loop import report, seconds

if __name__ == "__main__":
    warnings.simplefilter("ignore", mse.MseWarning)
    flr = Path(os.environ["MSETEACH_REFERENCE"]) / "flr"
    data, surveys = (
        mse.read_stock(flr / "data/ple4.RData"),
        mse.read_surveys(flr / "data/ple4.index.RData"),
    )
    fit, procedure = mse.fit_smooth_ages(data, surveys), mse.ices_procedure()
    stock = mse.condition(fit.draws(20, "normal"), surveys)
    ours = seconds(lambda seed: mse.simulate(stock, procedure, 20, seed), 5)
    baseline = seconds(lambda _: [mse.simulate(stock, procedure, 1, seed) for seed in range(20)], 1)
    report("20 replicates, 11 assessments each", ours, baseline)

    def conditioning(method: str) -> float:
        def work(seed: int) -> object:
            return mse.condition(
                mse.fit_smooth_ages(data, surveys).draws(20, method, seed), surveys
            )

        return seconds(work, 3)

    alone = seconds(lambda _: mse.fit_smooth_ages(data, surveys), 3)
    for method in ("normal", "mcmc"):
        report(
            f"Conditioning with {method} draws, against the fit alone", conditioning(method), alone
        )

    a4a = (
        pd.read_csv(flr / "tutorial/a4a_quantiles.csv")
        .query("quantity == 'ssb'")
        .set_index("year")
        .q50
    )
    ssb = fit.data.summary().ssb
    gaps = (ssb / a4a - 1).abs()
    print(f"SSB against a4a: median gap {gaps.median():.1%}, largest {gaps.max():.1%}")
    print(f"SSB in 2008: {ssb[2008]:.0f} t; a4a {a4a[2008]:.0f} t")
