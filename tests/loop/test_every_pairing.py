"""Every kind of stock under every kind of procedure: it runs, or says beforehand what is missing."""

from functools import cache

import numpy as np
import pytest

import mseteach as mse
from mseteach.assessment.models.model import Model
from mseteach.examples.published import ASSESSMENTS
from mseteach.plugins.survey_based import SurveyRule
from mseteach.rules.harvest import Rule
from mseteach.stocks.base import Stock

LIFE = mse.LifeHistory(
    max_age=9, natural_mortality=0.1, steepness=0.8, recruitment_sd=0.45, asymptotic_length=45,
    growth_rate=0.22, age_at_length_0=-0.9, weight_coefficient=1e-5, weight_exponent=3,
    mature_length_50=20, mature_length_95=27,
)  # fmt: skip


@cache
def stocks():
    """Each stock, with what it can supply. Growth guessed from weights gives no lengths in cm."""
    data, surveys = mse.plaice_like()
    from_age_0 = data.replace(first_age=0, fbar_ages=(1, 5)).adding(
        maturity=data["maturity"].values * (np.arange(10) > 0)
    )
    short = {"first_managed_year": 16, "last_year": 17}
    return {
        "schaefer": (mse.fit_schaefer(mse.redfish()).stock(projection_years=2), set()),
        "production": (mse.fit_production(mse.albacore()).stock().replace(last_year=1991), set()),
        "ranges": (
            mse.AgeStructuredStock(
                **short, initial_depletion=0.4, growth_rate=mse.Between(0.15, 0.25)
            ),
            {"ages", "growth", "cm"},
        ),
        "life history": (
            mse.LifeHistoryStock(
                **short,
                initial_depletion=0.4,
                asymptotic_length=80,
                growth_rate=0.2,
                age_at_length_0=-0.4,
                steepness=0.8,
                mature_length_50=45,
                mature_length_95=55,
                natural_mortality=0.3,
            ),
            {"ages", "growth", "cm"},
        ),
        "ages": (mse.AgeStructuredStock(**short, initial_depletion=0.4), {"ages", "growth", "cm"}),
        "herring": (
            mse.herring_like().replace(**short, catch_equation="harvest_rate"),
            {"ages", "growth", "cm", "areas"},
        ),
        "conditioned": (
            mse.condition(data, surveys, projection_years=2),
            {"ages", "real survey", "growth"},
        ),
        "conditioned from age 0": (
            mse.condition(
                from_age_0,
                projection_years=2,
                life_history=LIFE,
                areas=mse.Areas([0.5, 0.5], staying=0.8),
            ),
            {"ages", "growth", "cm", "areas"},
        ),
    }


def plain(rule, **settings):
    return mse.Procedure(rule=rule, **settings)


AT_AGE = [mse.Survey(name="acoustic", quantity="numbers")]
MEASURED = mse.Survey(fish_measured=100)
PROCEDURES = {
    "constant catch": (plain(mse.ConstantCatch(1)), set()),
    "fixed rate": (plain(mse.FixedRate(), lag=0), set()),
    "ramp": (plain(mse.Ramp(limit=5, upper=50), estimator=mse.MovingAverage(3)), set()),
    "DFO": (plain(mse.DFORule(), estimator=mse.KalmanFilter()), set()),
    "perfect": (mse.model_procedure("FMSYref"), set()),
    "Schaefer": (plain(mse.ICESRule(), estimator=mse.SchaeferModel()), set()),
    "ICES": (mse.ices_procedure(), {"real survey"}),
    "index ratio": (plain(mse.IndexRatioRule()), set()),
    "index slope": (plain(mse.IndexSlopeRule()), set()),
    "index target": (plain(mse.IndexTargetRule(), lag=0), set()),
    "rb": (plain(mse.RbRule()), set()),
    "rfb": (plain(mse.RfbRule(0.9), survey=MEASURED), {"growth"}),
    "chr": (plain(mse.ChrRule(), survey=MEASURED, lag=0), {"growth"}),
    "LBSPR": (plain(mse.SPRRule(), estimator=mse.LBSPR(), survey=MEASURED), {"growth"}),
    "short cut": (plain(mse.ICESAdviceRule(0.1, 20, 10), estimator=mse.ShortCut()), set()),
    "albacore rule": (
        plain(mse.MSYRampRule(), estimator=mse.PerfectKnowledge(), limits=mse.TACLimits(up=0.25)),
        set(),
    ),
    "total mortality": (
        plain(mse.TotalMortalityRule(juvenile_limit=0.4, adult_limit=0.5), more_surveys=AT_AGE),
        {"ages"},
    ),
    "effort": (plain(mse.ConstantEffort()), set()),
    "closure": (plain(mse.FixedRate(), closed_areas=[1]), {"areas"}),
    "size limit": (plain(mse.FixedRate(), minimum_size=20), {"growth", "cm"}),
}
for name in ASSESSMENTS:
    wanted = set() if name.startswith("SP") else {"growth"}
    PROCEDURES[name] = (mse.model_procedure(f"{name}_4010"), wanted)


@pytest.mark.filterwarnings("ignore::mseteach.MseWarning")
@pytest.mark.parametrize("name", PROCEDURES)
def test_it_runs_or_says_what_is_missing(name):
    procedure, needs = PROCEDURES[name]
    for label, (stock, offers) in stocks().items():
        if needs <= offers:
            run = mse.simulate(stock, procedure, 1)
            assert np.isfinite(mse.summary(run).values).all() and (run.biomass > 0).all(), label
        else:
            with pytest.raises(mse.InputError, match=r"age|area|growth|life-history input"):
                procedure.require_data(stock)


def test_no_kind_is_left_out():
    parts = [stock for stock, _ in stocks().values()]
    parts += [part for p, _ in PROCEDURES.values() for part in (p.rule, p.estimator)]
    public = [getattr(mse, name) for name in mse.__all__ if name[0].isupper()]
    kinds = {kind for kind in public if issubclass(kind, Stock | Rule | SurveyRule | Model)}
    assert kinds - {type(part) for part in parts} == set()
