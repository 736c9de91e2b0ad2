import numpy as np

import mseteach as mse
from tests.course.claims import aav_of, ends_low


def check(data, changed, fit, sick_fit, peels, grid, worlds, assessed):
    by_pool = mse.SurplusProduction().fit(data).reference_points
    by_age = mse.CatchAtAge().fit(data).reference_points
    misled = mse.DelayDifference(fixed={"steepness": 0.45}).fit(data)
    sick_gaps = np.log(sick_fit.series["index"] / sick_fit.series.fitted_index).dropna().to_numpy()
    poor = grid["Recruitment halves: Model"]
    failed = poor.values("converged") == 0
    hit = failed.any(axis=1)
    depletion_at_first_failure = np.median(
        poor.values("depletion")[hit, failed[hit].argmax(axis=1)]
    )

    assert sick_fit.converged and sick_fit.biomass[65] > 2 * changed.biomass.sel(year=65).item()
    assert "latest index" in mse.DelayDifference().quiet_fit(changed.catch_data(until=66)).fault
    assert misled.converged and 0 < fit.nll - misled.nll < 2
    assert all(
        peel.biomass.iloc[-2] > sick_fit.biomass[peel.biomass.index[-2]] for peel in peels.fits[1:]
    )
    assert (np.diff([peel.biomass[60] for peel in peels.fits]) > 0).all()
    assert not (np.diff([peel.biomass[40] for peel in mse.retrospective(fit).fits]) > 0).all()
    assert aav_of(grid["As assumed: Model"]) < aav_of(grid["As assumed: Smoother"])
    same = (grid[f"{world}: Model"].biomass for world in ("As assumed", "Survey reads double"))
    assert np.allclose(*same, rtol=0.01)
    assert any("did not converge" in note for note in grid["Recruitment halves: Model"].notes)
    # The fixed recruitment curve causes the collapse: let recruits stray from it, and fish remain.
    flexible = assessed.replace(estimator=mse.DelayDifference(deviations="penalised"))
    spared = mse.simulate(worlds["Recruitment halves"], flexible, 48, progress=False)
    assert ends_low(spared) < ends_low(poor) / 2
    return locals()
