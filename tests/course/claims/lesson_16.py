import numpy as np

import mseteach as mse


def check(fits, models, musts, share, target, tests, runs, stress, by_model, twelve_years_later):
    status, safety = musts
    misfits = [fit.nll for fit in fits.values()]
    assert abs(misfits[0] - misfits[1]) < 2 < misfits[2] - misfits[0] < 4
    assert all(fit.status["b_over_b_msy"] < 1 for fit in fits.values())
    points = fits["Resilient"].reference_points
    assert round(points.b_msy / points.b0, 2) == 0.37

    # The limit on cuts is what fails: with it, even a rule that asks for almost nothing is unsafe.
    promise = share.replace(limits=mse.TACLimits(down=0.2), interval=3)
    assert mse.tune(models, promise, "rate", (0.02, 0.25), musts, replicates=200).value is None
    assert safety.score(mse.simulate(models, promise.replace(rate=0.02), 50)).value < 0.85
    fit = fits["Standard"]
    now, r, k = fit.biomass[1990], 2 * fit.derived["f_msy"], fit.derived["b0"]
    assert round(r * now * (1 - now / k)) == 15

    assert all(abs(status.score(run).value - 0.6) < 0.04 for run in runs)
    assert all(must.score(run).verdict != "not met" for must in musts for run in runs)
    first = [np.median(run.models["Standard"].values("catch", 1990)) for run in runs]
    assert first[0] < 5 and max(first) < 0.56 * 25.3
    soon = [np.median(run.models["Standard"].values("biomass", 1994)) for run in runs]
    assert soon[0] > max(soon[1:])
    steady = [mse.Objective("tac_change", at_most=0.2).score(run).value for run in runs]
    assert max(steady) == steady[1] < 0.9
    safe = stress.table(safety)
    assert (
        safe.loc["CPUE creeps up"].idxmax() == safe.loc["Growth halves"].idxmin() == "Fixed share"
    )
    assert by_model.table(status).loc["Resilient"].between(0.85, 0.97).all()

    for run in runs:
        large, small = (
            mse.exceptional_circumstances(run, twelve_years_later(run.procedure, left))
            for left in (0.3, 0.7)
        )
        assert "1999, 2000, 2001" in large.message and "1997" not in large.message
        assert large.by_chance > 0.25 and small.exceptional == (run is runs[0])
        assert ("1998" in large.message, "1998" in small.message) == (run is runs[0], False)

    # No candidate suits every role card as it stands, and one change of clause does.
    def suits_everyone(run):
        stressed = (mse.simulate(stock, run.procedure, 100) for stock in tests.values())
        return (
            all(must.score(run).verdict != "not met" for must in musts)
            and mse.Maximise("catch", period=(1990, 1995)).score(run).value >= 10
            and mse.Objective("tac_change", at_most=0.2).score(run).value >= 0.7
            and all(safety.score(each).value >= 0.5 for each in stressed)
        )

    assert not any(map(suits_everyone, runs))
    slower = target.replace(limits=mse.TACLimits(up=0.2), interval=3)
    bargain = mse.tune(models, slower, "catch_multiple", (0.2, 1.5), musts, replicates=200)
    bargained = mse.simulate(models, bargain.procedure, 200, seed=2)
    assert suits_everyone(bargained)
    assert mse.outcomes(bargained).iloc[1, 0] < mse.outcomes(runs[2]).iloc[1, 0] - 1

    def safety_with_new_gear(certainty):
        drifting, aims = (
            models.replace(catchability_drift=0.01),
            [status.replace(certainty=certainty), safety],
        )
        deal = mse.tune(drifting, slower, "catch_multiple", (0.2, 1.5), aims, replicates=200)
        poor = tests["Growth halves"].replace(catchability_drift=0.01)
        return safety.score(mse.simulate(poor, deal.procedure, 100)).value

    assert safety_with_new_gear(0.6) < 0.5 < safety_with_new_gear(0.7)
    early = mse.Maximise("catch", period=(1990, 1995))
    assert early.score(runs[0]).value < 10 and steady[2] < 0.7
    assert safe.loc["Growth halves", "Fixed share"] < 0.5
    seems = runs[1].values("estimate", 1990).mean()
    assert np.ptp(runs[1].values("tac", 1990)) == 0  # the rule cannot tell which model is true
    return locals()
