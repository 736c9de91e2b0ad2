"""The assessment models of the ready-made procedures, set up as a practitioner would."""

from mseteach.assessment.models.catch_at_age import CatchAtAge, SimpleSynthesis
from mseteach.assessment.models.delay import DelayDifference
from mseteach.assessment.models.model import Model
from mseteach.assessment.models.production import SurplusProduction
from mseteach.assessment.models.virtual_population import VirtualPopulation

# Each prior is lognormal: its median, and the SD of its log.
_START = {"first_depletion": (0.6, 0.6)}
_PRODUCTION = SurplusProduction(
    steps=1, priors={"f_msy": (0.12, 0.4), "harvest_rate": (0.15, 0.5), **_START}, restarts=1
)
# With its productivity given, a delay model can explain recruitment only by inflating the stock.
_DELAY = DelayDifference(priors={"harvest_rate": (0.2, 0.4), **_START}, restarts=1)
# Without deviations its misses come in long runs. Taken as independent, they would drown the priors.
_SMOOTH_DELAY = _DELAY.replace(fixed={"survey_sd": 0.7})
_AGES = CatchAtAge(priors={"harvest_rate": (0.15, 0.7), "first_f": (0.05, 1.5)})
# Among 200 fish some ages hold one or two, whose noise a firmer shrinkage would fit by a wild F.
_COHORTS = VirtualPopulation(
    priors={"harvest_rate": (0.15, 0.7)}, selectivity_sd=1, shrinkage_sd=1, restarts=1
)

RECIPES: dict[str, Model] = {
    "SP": _PRODUCTION,
    "SPSS": _PRODUCTION.replace(deviations="penalised"),
    "DD": _SMOOTH_DELAY,
    "DDSS": _DELAY.replace(deviations="penalised", restarts=0),
    "CDD": _SMOOTH_DELAY.replace(time="continuous"),
    "CDDSS": _DELAY.replace(time="continuous", deviations="penalised", restarts=0),
    "SCA": _AGES,
    "SCA2": _AGES.replace(recruitment="mean"),
    "SCAPOPE": _AGES.replace(catch_equation="pope"),
    "SSS": SimpleSynthesis(),
    "VPA": _COHORTS,
}
