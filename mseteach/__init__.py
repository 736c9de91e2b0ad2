"""Learn fisheries management strategy evaluation: simulate, survey, estimate, set a TAC, repeat.

>>> import mseteach as mse
>>> stock = mse.fit_schaefer(mse.redfish()).stock(covariance=None)
>>> run = mse.simulate(stock, mse.Procedure(rule=mse.FixedRate(0.1), lag=0), replicates=200)
>>> run.biomass.sizes["replicate"]
200
"""

from difflib import get_close_matches
from importlib import import_module
from typing import Any

from mseteach.estimate.smoothers import KalmanFilter, MovingAverage
from mseteach.estimate.truth import PerfectKnowledge
from mseteach.loop.procedure import Procedure, Setup
from mseteach.loop.run import Run
from mseteach.loop.simulate import simulate
from mseteach.observe.assessment import Assessment
from mseteach.observe.proportions import ProportionError
from mseteach.observe.survey import Survey
from mseteach.observe.varying import Varying
from mseteach.performance.objectives import Maximise, Objective
from mseteach.performance.scorecard import compare, scorecard
from mseteach.performance.statistics import replicate_statistics, statistics, summary
from mseteach.plugins.msy import ICESRule, MSYRule
from mseteach.plugins.survey_based import IndexRatioRule, TotalMortalityRule
from mseteach.rules.advice import Advice, ConstantEffort
from mseteach.rules.harvest import ConstantCatch, DFORule, FixedRate, Ramp
from mseteach.rules.implementation import Implementation
from mseteach.stocks.age_structured import AgeStructuredStock
from mseteach.stocks.areas import Areas
from mseteach.stocks.biology import LifeHistory
from mseteach.stocks.catch_data import CatchData
from mseteach.stocks.reference import ReferencePoints, Zones
from mseteach.stocks.schaefer import SchaeferStock
from mseteach.stocks.seasons import Seasons
from mseteach.support.errors import InputError, MseWarning, StageError
from mseteach.support.version import __version__

__all__ = [
    "LBSPR",
    "XSA",
    "Advice",
    "AgeData",
    "AgeStructuredStock",
    "Areas",
    "Assessment",
    "Between",
    "CatchAtAge",
    "CatchData",
    "Change",
    "ChrRule",
    "ConditionedStock",
    "ConstantCatch",
    "ConstantEffort",
    "DFORule",
    "DelayDifference",
    "Exercise",
    "FixedRate",
    "Game",
    "ICESAdviceRule",
    "ICESRule",
    "Implementation",
    "IndexRatioRule",
    "IndexSlopeRule",
    "IndexTargetRule",
    "InputError",
    "KalmanFilter",
    "LifeHistory",
    "LifeHistoryStock",
    "MSYRampRule",
    "MSYRule",
    "Maximise",
    "MovingAverage",
    "MseWarning",
    "Objective",
    "PerfectKnowledge",
    "Procedure",
    "ProductionStock",
    "Project",
    "ProportionError",
    "Ramp",
    "RbRule",
    "RecruitmentCurve",
    "RecruitmentData",
    "ReferencePoints",
    "ReferenceSet",
    "RfbRule",
    "Run",
    "SPRRule",
    "SchaeferModel",
    "SchaeferStock",
    "Seasons",
    "Setup",
    "ShortCut",
    "SimpleSynthesis",
    "StageError",
    "SurplusProduction",
    "Survey",
    "SurveyData",
    "TACLimits",
    "TotalMortalityRule",
    "Varying",
    "VirtualPopulation",
    "Walkthrough",
    "Zones",
    "__version__",
    "age_to_length",
    "albacore",
    "assess",
    "compare",
    "condition",
    "download_plaice",
    "evaluate",
    "exceptional_circumstances",
    "fit_lbspr",
    "fit_production",
    "fit_recruitment",
    "fit_schaefer",
    "fit_selectivity",
    "fit_smooth_ages",
    "forecast",
    "gui",
    "gui_data",
    "gui_explore",
    "gui_game",
    "gui_perf",
    "gui_schaefer",
    "gui_sim",
    "gui_sliders",
    "gui_view",
    "herring_like",
    "ices_procedure",
    "length_to_age",
    "made_up_data",
    "mean_length",
    "model_procedure",
    "mser_example",
    "mser_objectives",
    "outcomes",
    "plaice_like",
    "plots",
    "profile",
    "read_assessment",
    "read_catch_data",
    "read_lengths",
    "read_par",
    "read_recruitment",
    "read_stock",
    "read_surveys",
    "redfish",
    "replicate_statistics",
    "retrospective",
    "robustness",
    "safe_points",
    "scorecard",
    "simulate",
    "statistics",
    "summary",
    "tac_distribution",
    "trial",
    "tune",
    "write_fit_report",
    "write_par",
    "write_rdata",
    "write_report",
    "write_workbook",
]

# These load on first use, to keep the import quick.
_LAZY = {
    "AgeData": "mseteach.assessment.age_data",
    "RecruitmentData": "mseteach.assessment.age_data",
    "SurveyData": "mseteach.assessment.age_data",
    "ConditionedStock": "mseteach.assessment.conditioned_stock",
    "RecruitmentCurve": "mseteach.assessment.conditioned_stock",
    "CatchAtAge": "mseteach.assessment.models.catch_at_age",
    "SimpleSynthesis": "mseteach.assessment.models.catch_at_age",
    "DelayDifference": "mseteach.assessment.models.delay",
    "SchaeferModel": "mseteach.assessment.models.production",
    "SurplusProduction": "mseteach.assessment.models.production",
    "VirtualPopulation": "mseteach.assessment.models.virtual_population",
    "fit_schaefer": "mseteach.assessment.schaefer_fit",
    "XSA": "mseteach.assessment.xsa",
    "herring_like": "mseteach.examples.published",
    "ices_procedure": "mseteach.examples.published",
    "model_procedure": "mseteach.examples.published",
    "mser_example": "mseteach.examples.published",
    "mser_objectives": "mseteach.examples.published",
    "redfish": "mseteach.examples.published",
    "Game": "mseteach.deciding.game",
    "Walkthrough": "mseteach.deciding.walkthrough",
    "robustness": "mseteach.deciding.grid",
    "tune": "mseteach.deciding.tuning",
    "Project": "mseteach.project.folder",
    "read_par": "mseteach.project.par",
    "write_par": "mseteach.project.par",
    "write_workbook": "mseteach.project.workbook",
    "read_catch_data": "mseteach.readers.catch_table",
    "plots": "mseteach.plots",
    "write_report": "mseteach.report",
    "gui_explore": "mseteach.panels.explorer",
    "gui_game": "mseteach.panels.game",
    "Exercise": "mseteach.course.exercise",
    "write_fit_report": "mseteach.report",
    "gui": "mseteach.panels.together",
    "gui_sim": "mseteach.panels.simulation",
    "gui_schaefer": "mseteach.panels.schaefer",
    "gui_sliders": "mseteach.panels.one_idea",
    "made_up_data": "mseteach.observe.made_up",
    "outcomes": "mseteach.performance.outcomes",
    "gui_view": "mseteach.panels.viewer",
    "gui_perf": "mseteach.panels.performance",
    "condition": "mseteach.assessment.conditioning",
    "forecast": "mseteach.assessment.conditioning",
    "fit_recruitment": "mseteach.assessment.curves",
    "fit_selectivity": "mseteach.assessment.curves",
    "profile": "mseteach.assessment.fitting.diagnostics",
    "retrospective": "mseteach.assessment.fitting.diagnostics",
    "tac_distribution": "mseteach.assessment.fitting.diagnostics",
    "fit_smooth_ages": "mseteach.assessment.smooth_ages",
    "read_recruitment": "mseteach.readers.real_stocks",
    "read_stock": "mseteach.readers.real_stocks",
    "read_surveys": "mseteach.readers.real_stocks",
    "write_rdata": "mseteach.project.r_export",
    "age_to_length": "mseteach.assessment.lengths.conversion",
    "length_to_age": "mseteach.assessment.lengths.conversion",
    "mean_length": "mseteach.assessment.lengths.conversion",
    "read_assessment": "mseteach.readers.programs.reading",
    "trial": "mseteach.assessment.trial",
    "IndexSlopeRule": "mseteach.plugins.empirical",
    "IndexTargetRule": "mseteach.plugins.empirical",
    "ICESAdviceRule": "mseteach.plugins.ices",
    "ShortCut": "mseteach.plugins.short_cut",
    "TACLimits": "mseteach.rules.tac_limits",
    "MSYRampRule": "mseteach.plugins.msy",
    "RfbRule": "mseteach.plugins.category_3",
    "RbRule": "mseteach.plugins.category_3",
    "ChrRule": "mseteach.plugins.category_3",
    "albacore": "mseteach.examples.albacore",
    "fit_production": "mseteach.assessment.choosing_production",
    "ProductionStock": "mseteach.assessment.models.production_stock",
    "Between": "mseteach.stocks.ranges",
    "Change": "mseteach.stocks.changes",
    "safe_points": "mseteach.deciding.safe_points",
    "ReferenceSet": "mseteach.sets.reference_set",
    "LBSPR": "mseteach.assessment.lengths.estimator",
    "fit_lbspr": "mseteach.assessment.lengths.fit",
    "SPRRule": "mseteach.plugins.spawning_potential",
    "read_lengths": "mseteach.readers.length_table",
    "LifeHistoryStock": "mseteach.plugins.life_history_stock",
    "assess": "mseteach.assessment.choosing",
    "evaluate": "mseteach.evaluating.first_look",
    "gui_data": "mseteach.panels.own_data",
    "exceptional_circumstances": "mseteach.deciding.circumstances",
    "download_plaice": "mseteach.examples.plaice",
    "plaice_like": "mseteach.examples.plaice",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        near = get_close_matches(name, __all__, n=1)
        hint = f" Did you mean {near[0]!r}?" if near else ""
        raise AttributeError(f"mseteach has no {name!r}.{hint}")
    module = import_module(_LAZY[name])
    return module if module.__name__ == f"mseteach.{name}" else getattr(module, name)


def __dir__() -> list[str]:
    return list(__all__)
