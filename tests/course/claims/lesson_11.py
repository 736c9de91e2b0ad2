import numpy as np

import mseteach as mse
from tests.course.claims import final_of


def check(data, fit, tested, growth_rates):
    def misfit(capacity, growth):
        biomass = [capacity]
        for catch in data.catch[:-1]:
            biomass.append(biomass[-1] * (1 + growth * (1 - biomass[-1] / capacity)) - catch)
        return np.inf if min(biomass) <= 0 else np.nansum(np.log(data.index_array() / biomass) ** 2)

    def doubt_about_growth(rule):
        """The relative error of Fmsy after ten more surveys, with the index taken as relative."""
        run = mse.simulate(
            fit.stock(covariance=None, projection_years=11), mse.Procedure(rule=rule), 15
        )
        refits = [mse.SurplusProduction().fit(run.catch_data(number)) for number in range(1, 16)]
        return np.median(
            [
                f.standard_errors["f_msy"] / f.estimates["f_msy"] if f.converged else np.inf
                for f in refits
            ]
        )

    def borrowed(median):
        return mse.SchaeferModel(priors={"growth_rate": (median, 0.3)}).fit(data)

    def span(found):
        row = found.table().loc["growth_rate"]
        return row.upper_95 / row.lower_95

    best = misfit(fit.estimates["carrying_capacity"], fit.estimates["growth_rate"])
    worse = mse.profile(fit, growth_rate=growth_rates).delta_nll
    doubtful = tested["All stocks that fit"]
    feedback = mse.simulate(doubtful.stock, mse.Procedure(rule=mse.FixedRate(0.02)), 500)
    capacities = range(1100, 2000, 5)
    msy_range = [r * min(capacities, key=lambda K: misfit(K, r)) / 4 for r in (0.01, 0.13)]
    low = doubtful.values("depletion")[:, -1] < 0.1

    assert fit.estimates["growth_rate"] < borrowed(0.12).estimates["growth_rate"] < 0.12
    assert [round(span(found)) for found in (fit, borrowed(0.12), borrowed(0.03))] == [5, 2, 3]
    assert borrowed(0.03).derived["msy"] < borrowed(0.12).derived["msy"] / 2
    assert (worse < 1.92).tolist() == [True] * 8 + [False]
    assert np.median(doubtful.values("f_msy")[low]) < 0.7 * fit.reference_points.f_msy
    assert final_of(feedback, 5) > 1.5 * final_of(doubtful, 5)
    # With a relative index, a recovery pins growth down, and more of the same fishing does not.
    assert doubt_about_growth(mse.ConstantCatch(0)) < 0.5 * doubt_about_growth(mse.FixedRate(0.13))
    return locals()
