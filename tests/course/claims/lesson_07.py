import numpy as np

import mseteach as mse


def check(stock, full, heavy, runs, five_futures, meanings, catch, must, retested, large):
    crosses = five_futures.values("biomass", (60, 69)) < 21
    few, many = (mse.simulate(stock, full, count) for count in (20, 5000))
    undecided = sum(goal.score(few).verdict == "too close to call" for goal in meanings)
    gap = mse.compare(runs[3], runs[2], catch).iloc[0]

    assert np.flatnonzero(crosses.sum(axis=0) == 2).tolist() == [3, 4]
    assert [goal.score(runs[2]).verdict for goal in meanings] == ["met", "met", "not met"]
    assert [must.score(run).verdict for run in runs] == ["met"] * 3 + ["not met"] * 2
    assert catch.score(runs[3]).low < catch.score(runs[2]).high and gap.low > 0
    assert [must.score(run).verdict for run in retested] == ["too close to call"] + ["not met"] * 2
    assert all(want.score(runs[1]).value > want.score(runs[4]).value for want in (catch, large))
    # Easing off sooner is what helps in hard times: Full's own F then clears the must.
    sooner = mse.simulate(retested[2].stock, full.replace(limit=0.8, upper=1.6), 500)
    assert must.score(sooner).value > must.certainty
    assert round(meanings[0].score(runs[2]).value, 2) == 0.99
    ends = [(run.depletion[:, -1] > 0.298, run.fishing_mortality[:, -1] < 0.195) for run in runs]
    assert (ends[1][0] & ends[1][1]).mean() > 0.5 < (~ends[3][0] & ~ends[3][1]).mean()
    # Shared luck makes the difference sharp: with other luck its spread is several times as wide.
    shared = catch.by_replicate(runs[3]) - catch.by_replicate(runs[2])
    other = catch.by_replicate(mse.simulate(stock, heavy, 500, seed=2)) - catch.by_replicate(
        runs[2]
    )
    assert other.std() > 4 * shared.std()
    return locals()
