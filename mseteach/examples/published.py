"""Ready-made data, procedures and objectives from the publications that the course follows."""

from mseteach.assessment.models.catch_at_age import CatchAtAge, SimpleSynthesis
from mseteach.assessment.models.delay import DelayDifference
from mseteach.assessment.models.model import Model
from mseteach.assessment.models.production import SurplusProduction
from mseteach.assessment.models.virtual_population import VirtualPopulation
from mseteach.assessment.xsa import XSA
from mseteach.estimate.smoothers import KalmanFilter
from mseteach.estimate.truth import PerfectKnowledge
from mseteach.examples.model_recipes import RECIPES
from mseteach.loop.procedure import Procedure, Setup
from mseteach.observe.survey import Survey
from mseteach.performance.objectives import Goal, Maximise, Objective
from mseteach.plugins.ices import ICESAdviceRule
from mseteach.plugins.msy import ICESRule, MSYRule
from mseteach.rules.harvest import DFORule
from mseteach.stocks.age_structured import AgeStructuredStock
from mseteach.stocks.areas import Areas
from mseteach.stocks.catch_data import CatchData
from mseteach.stocks.seasons import Seasons
from mseteach.support.errors import InputError, unknown

MSER_PROCEDURES = ("MP1", "MP2", "MP3", "MP4")


def redfish() -> CatchData:
    """Give the catches and surveys of an invented redfish (Fay 2022, after Hamon and Poos).

    Returns
    -------
    CatchData
        The years 1991 to 2013, in million t, with a survey every other year from 1999.

    Examples
    --------
    >>> import mseteach as mse
    >>> max(mse.redfish().catch)
    139.0
    """
    catch = (0.1, 3, 15, 52, 76, 139, 95, 93, 84, 93, 86, 103, 104, 92, 46, 67, 59, 30, 54, 59, 47,
             33, 44)  # fmt: skip
    surveys = dict(
        zip(range(1999, 2014, 2), (935, 1057, 678, 420, 554, 458, 474, 280), strict=True)
    )
    index = tuple(surveys.get(year) for year in range(1991, 2014))
    return CatchData(first_year=1991, catch=catch, index=index, unit="million t")


def mser_example(name: str = "MP1") -> Setup:
    """Give a set-up from the survey-design exercise of Kronlund, Cox and Cleary (2012, section 9).

    Parameters
    ----------
    name
        "MP1" and "MP3" sample 50 stations every year; "MP2" and "MP4" sample 150 every third year.
        MP1 and MP2 cut F when the stock is low; MP3 and MP4 keep it constant.

    Returns
    -------
    Setup
        Its ``stock`` and ``procedure`` go to `simulate`.

    Examples
    --------
    >>> import mseteach as mse
    >>> setup = mse.mser_example("MP2")
    >>> mse.simulate(setup.stock, setup.procedure, 2).label
    'S1MP2'
    """
    if name not in MSER_PROCEDURES:
        raise unknown("example", name, MSER_PROCEDURES)
    every, stations = (1, 50) if name in ("MP1", "MP3") else (3, 150)
    limit, upper = (0.4, 0.8) if name in ("MP1", "MP2") else (0.005, 0.01)
    procedure = Procedure(
        name=name,
        survey=Survey(old_start=20, start=50, every=every, stations=stations),
        estimator=KalmanFilter(gain=0.4),
        rule=DFORule(removal_rate=0.1884, limit=limit, upper=upper),
    )
    return Setup(stock=AgeStructuredStock(msy_method="mser"), procedure=procedure)


def mser_objectives() -> list[Goal]:
    """Give the six objectives of the mseR exercise (Kronlund, Cox and Cleary 2012, Table 14).

    The table gives no certainty for (d) and (e). Here (d) asks the median AAV to be below 20%, and
    (e) asks for the minimum catch in nine years out of ten.

    Returns
    -------
    list
        Five `Objective` and one `Maximise`, for `scorecard`.

    Examples
    --------
    >>> import mseteach as mse
    >>> mse.mser_objectives()[0].name
    'a. Rebuild'
    """
    period = (50, 100)
    # fmt: off
    return [
        Objective(name="a. Rebuild", above=1, of="b_msy", period=63, certainty=0.9),
        Objective(name="b. Stay healthy", above=1, of="b_msy", period=period, certainty=0.5),
        Objective(name="c. Avoid critical", above=0.5, of="b_msy", period=period, certainty=0.95,
                  risk="worst_year"),
        Objective(name="d. Stable catch", quantity="aav", below=0.2, period=period, certainty=0.5),
        Objective(name="e. Minimum catch", quantity="catch", above=0.3, of="msy", period=period,
                  certainty=0.9),
        Maximise(name="f. Yield", period=period),
    ]
    # fmt: on


def herring_like() -> AgeStructuredStock:
    """Give a SIMULATED herring-like stock. It is not any real stock.

    Returns
    -------
    AgeStructuredStock
        It is managed from year 31 to 55, has four seasons and spawns in autumn. Area 1, a fifth of
        its grounds, keeps most of its fish.

    Examples
    --------
    >>> import mseteach as mse
    >>> mse.herring_like().areas.distribution
    (0.2, 0.8)
    """
    # fmt: off
    return AgeStructuredStock(
        name="Herring", unfished_biomass=3000, max_age=10, natural_mortality=0.3,
        steepness=0.75, recruitment_sd=0.45,
        recruitment_autocorrelation=0.4, maturity_50=2.5, maturity_95=3.8, selectivity_50=2.2,
        selectivity_95=3.8, asymptotic_length=31, length_at_age_1=16, growth_rate=0.45, length_cv=0.08,
        weight_coefficient=8e-6, first_managed_year=31, last_year=55, history="equilibrium",
        initial_depletion=0.4, areas=Areas(distribution=(0.2, 0.8), staying=(0.88, 0.97)),
        seasons=Seasons(fishing_shares=(0.1, 0.3, 0.4, 0.2), spawning_season=4),
    )
    # fmt: on


ASSESSMENTS: dict[str, Model] = {
    "SP": SurplusProduction(),
    "SPSS": SurplusProduction(deviations="penalised"),
    "DD": DelayDifference(),
    "DDSS": DelayDifference(deviations="penalised"),
    "CDD": DelayDifference(time="continuous"),
    "CDDSS": DelayDifference(time="continuous", deviations="penalised"),
    "SCA": CatchAtAge(),
    "SCA2": CatchAtAge(recruitment="mean"),
    "SCAPOPE": CatchAtAge(catch_equation="pope"),
    "SSS": SimpleSynthesis(),
    "VPA": VirtualPopulation(),
}
_MODEL_RULES = {
    "MSY": MSYRule(),
    "75MSY": MSYRule(fraction=0.75),
    "4010": MSYRule(limit=0.1, upper=0.4),
    "6020": MSYRule(limit=0.2, upper=0.6),
}


def model_procedure(name: str) -> Procedure:
    """Give a ready-made assessment model and rule, named as in MSEtool.

    Parameters
    ----------
    name
        A model (SP, SPSS, DD, DDSS, CDD, CDDSS, SCA, SCA2, SCAPOPE, SSS or VPA) joined by "_" to a
        rule (MSY, 75MSY, 4010 or 6020). "FMSYref" fishes the true stock at its true Fmsy every
        year.

    Returns
    -------
    Procedure
        It assesses every fourth year, and ages 200 fish a year if its model needs ages. The model
        has weak priors, which its ``priors`` show, and estimates how fished the stock was at the
        start.

    Examples
    --------
    >>> import mseteach as mse
    >>> mse.model_procedure("SP_4010").rule.upper
    0.4
    """
    if str(name).upper() == "FMSYREF":
        return Procedure(name="FMSYref", estimator=PerfectKnowledge(), rule=MSYRule())
    model, _, rule = str(name).upper().partition("_")
    if model not in ASSESSMENTS:
        raise unknown("model", model, [*ASSESSMENTS, "FMSYref"])
    if rule not in _MODEL_RULES:
        raise unknown(f"rule to follow {model}_ called", rule, _MODEL_RULES)
    survey = Survey(fish_aged=200 if getattr(ASSESSMENTS[model], "needs_ages", False) else 0)
    return Procedure(
        name=name, survey=survey, estimator=RECIPES[model], rule=_MODEL_RULES[rule], interval=4
    )


def ices_procedure(f_msy: float | None = None, trigger: float | None = None) -> Procedure:
    """Give the procedure of FLR's MSE tutorial: XSA, the MSY rule reduced below Bpa, and a forecast.

    Each TAC is set a year ahead, from data two years old. So the first managed year already has
    one, which is taken to be the last catch. The tutorial stops XSA after 99 passes; here a fit
    that is still far from settled then goes on. ICES's own rule is `ICESAdviceRule`.

    Parameters
    ----------
    f_msy, trigger
        The stock's own target (per year) and trigger (spawning biomass, in the stock's unit), such
        as those of `safe_points`. The trigger then applies to the spawning biomass forecast for
        the TAC's year, and XSA settles every fit. By default they are the operating model's Fmsy
        and half of its Bmsy.

    Returns
    -------
    Procedure
        It needs a stock from ``condition(history, surveys)``.

    Examples
    --------
    >>> import mseteach as mse
    >>> stock = mse.condition(*mse.plaice_like())
    >>> mse.ices_procedure().require_data(stock)
    >>> mse.ices_procedure().lag
    2
    >>> mse.ices_procedure(f_msy=0.2, trigger=250_000).rule.f_msy
    0.2
    """
    rule: ICESRule | ICESAdviceRule = ICESRule()
    estimator = XSA(catch_offset=0.1, early_stop=99, max_passes=2000)
    if f_msy is not None and trigger is not None:
        rule = ICESAdviceRule(f_msy=f_msy, trigger=trigger, b_lim=0)
        estimator = XSA(catch_offset=0.1, accelerate=True, max_passes=300)
    elif f_msy is not None or trigger is not None:
        raise InputError(
            "Give both f_msy and trigger, or neither. mse.safe_points(stock) has both."
        )
    return Procedure(name="ICES", estimator=estimator, rule=rule, lag=2, wait=1)
