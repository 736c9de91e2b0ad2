import numpy as np

import mseteach as mse
from tests.course.claims import catch_of


def check(data, points, run, short, safe, runs, creeping, drifted):
    history = data.summary()
    assert history.fbar[1992] > max(2 * history.fbar[1969], points.f_p05)
    assert history.ssb[1992] < history.ssb[1969] / 4
    assert history.recruits.loc[1986:].mean() < 0.75 * history.recruits.loc[:1985].mean()
    assert round(points.b_lim, -3) == 359e3 and points.f_msy == points.uncapped_f_msy

    biomass, rates = (run.values(name, (1993, 1998)) for name in ("biomass", "fishing_mortality"))
    sliding = points.f_msy * np.minimum(1, biomass / points.trigger)
    S, F = biomass[4], rates[4]
    assert F[0] == 0 and S[0] < points.b_lim / 2 and S[1] < points.b_lim
    assert 0 < F[1] < 0.9 * sliding[4, 1] and np.isclose(S[2], points.b_lim, rtol=0.002)
    assert np.allclose(F[2:], sliding[4, 2:]) and S[3] < points.trigger < S[4]
    assert not rates[5, :3].any() and np.isclose(rates[5, 3], sliding[5, 3])
    closed = (rates == 0).sum(axis=1)
    assert np.bincount(closed).argmax() == 2 and closed.max() < 5
    assert biomass[5, 0] < S[0] and 0.98 < biomass[5, 3] / points.b_lim < 1

    assert safe.score(runs[0]).value == safe.score(runs[1]).value
    assert np.isclose(catch_of(runs[0]), catch_of(runs[1]), rtol=0.01)
    assert np.array_equal(drifted[0].values("biomass"), runs[0].values("biomass"))
    below = (drifted[1].values("biomass", (2011, 2012)) < points.b_lim).mean(axis=0)
    assert below[1] > below[0]
    assert np.median(drifted[1].values("estimate", 2012)) > 2 * points.trigger
    noisy = mse.simulate(creeping, short.replace(biomass_sd=0.4, f_sd=0.4), 100)
    return locals()
