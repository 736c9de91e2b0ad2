"""Each kind of rule as a line, with the decisions that it made in a run."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from mseteach.loop.run import Run
from mseteach.loop.stages import Caller, arguments_taken
from mseteach.performance.wording import figures
from mseteach.plots.models import rule_curve
from mseteach.plugins.category_3 import Category3Rule, ChrRule, RfbRule, lowest_index
from mseteach.plugins.empirical import USUAL_SURVEYS, IndexSlopeRule, IndexTargetRule
from mseteach.plugins.ices import ICESAdviceRule
from mseteach.plugins.recent import log_slope, newest_mean, observed_columns
from mseteach.plugins.spawning_potential import SPRRule
from mseteach.plugins.survey_based import IndexRatioRule, SurveyRule
from mseteach.rules.harvest import ConstantCatch, Rule
from mseteach.support.arrays import Array
from mseteach.support.errors import StageError

_STEP = "TAC (× the one before)"


@dataclass(frozen=True)
class Shape:
    """A rule as a line, if it has a fixed one, and its decisions shaped (future, decision)."""

    x_label: str
    y_label: str
    line: tuple[Array, Array] | None
    x: Array
    y: Array
    note: str = "A dot for each decision"
    marks: dict[str, float] = field(default_factory=dict)
    """Named places along x."""


def shape_of(run: Run, widest: float) -> Shape:
    """The picture of a run's rule. ``widest`` is the largest biomass to show."""
    rule = run.procedure.rule
    decided = np.array(run.procedure.decision_years(run.stock), dtype=int) - run.stock.years[0]
    if isinstance(rule, IndexRatioRule):
        return _ratio_shape(run, rule, _histories(run, rule, decided))
    if isinstance(rule, IndexSlopeRule):
        return _slope_shape(rule, _histories(run, rule, decided))
    if isinstance(rule, IndexTargetRule):
        return _target_shape(rule, _histories(run, rule, decided))
    if isinstance(rule, Category3Rule):
        return _safeguard_shape(run, rule, _histories(run, rule, decided))
    if isinstance(rule, SPRRule):
        spr, marks = run.values("estimated_spr")[:, decided], {"Target": rule.spr_target}
        labels = "Estimated SPR (share of unfished)", "Effort (× the one before)"
        return _on_line(*labels, rule.change, np.linspace(0, 1, 201), spr, "Steps in effort", marks)
    return _biomass_shape(run, widest, decided)


def _on_line(
    x_label: str,
    y_label: str,
    curve: Callable[[Array], Array],
    along: Array,
    x: Array,
    note: str,
    marks: dict[str, float] | None = None,
) -> Shape:
    """Decisions beyond the ends of the line are drawn just inside them."""
    x = np.clip(x, along[0], 0.97 * along[-1])
    return Shape(x_label, y_label, (along, curve(along)), x, curve(x), note, marks or {})


def _biomass_shape(run: Run, widest: float, decided: Array) -> Shape:
    rule, told, unit = run.procedure.rule, run.procedure.told(run.stock), run.stock.unit
    estimate, tac = (run.values(name)[:, decided] for name in ("estimate", "tac"))
    x_label, note = f"Estimated stock ({unit})", f"The target, Bmsy, is {figures(told.b_msy)}"
    if isinstance(rule, Rule) and not isinstance(rule, ConstantCatch):
        line, rates, marks = rule_curve(rule, told, widest), rule.target_rate(estimate, told), {}
        if isinstance(rule, ICESAdviceRule):
            note = "Below Blim, less or none if the stock cannot recover"
            marks = {"Blim": rule.b_lim, "Trigger": rule.trigger}
        return Shape(x_label, f"{rule.rate_label} (per year)", line, estimate, rates, note, marks)
    if np.isnan(tac).all():  # the rule limits effort
        return Shape(x_label, f"Catch ({unit})", None, estimate, run.values("catch")[:, decided])
    fixed = _tac_line(run, widest)
    return Shape(
        x_label, f"Catch limit, TAC ({unit})", fixed, estimate, tac, note if fixed else Shape.note
    )


def _tac_line(run: Run, widest: float) -> tuple[Array, Array] | None:
    """The TAC at each estimate, for a rule that is given nothing else."""
    rule, estimates = run.procedure.rule, np.linspace(widest / 1000, widest, 200)
    if isinstance(rule, ConstantCatch):
        return estimates, np.full(len(estimates), rule.tac)
    if arguments_taken(rule) > 1:
        return None
    try:
        return estimates, Caller("rule", rule, len(estimates))(run.period()[0], estimates.copy())
    except StageError:  # it gives Advice, or counts on the number of replicates
        return None


def _histories(run: Run, rule: SurveyRule, decided: Array) -> list[Array]:
    """The index as the rule saw it at the first decision with a survey, and at the last."""
    main = rule.survey_name in (None, run.procedure.survey.name)
    index, ends = run.values("index" if main else f"index_{rule.survey_name}"), decided + 1
    ends = ends - run.procedure.lag
    first = next((end for end in ends if observed_columns(index[:, :end]).size), ends[-1])
    return [index[:, :first], index[:, : ends[-1]]]


def _ratio_shape(run: Run, rule: IndexRatioRule, histories: list[Array]) -> Shape:
    ratios = np.ones((len(histories[0]), len(histories)))
    for column, index in enumerate(histories):
        if len(seen := observed_columns(index)) > 1:
            with np.errstate(all="ignore"):
                ratios[:, column] = rule.multiplier(index, seen, None)  # type: ignore[arg-type]
    cap = np.inf if run.procedure.max_change is None else run.procedure.max_change

    def curve(ratio: Array) -> Array:
        return np.clip(ratio, 1 - cap, 1 + cap)

    labels, note = ("Survey (× the one before)", _STEP), "The TAC follows the survey"
    return _on_line(*labels, curve, np.linspace(0, 2, 101), ratios, note)


def _slope_shape(rule: IndexSlopeRule, histories: list[Array]) -> Shape:
    trends = np.exp(np.column_stack([log_slope(index, rule.span) for index in histories]))
    note = f"It starts from {rule.catch_multiple:g} × the recent catch"

    def curve(trend: Array) -> Array:
        return rule.change(np.log(trend))

    x_label = "Trend of the index (× each year)"
    return _on_line(x_label, _STEP, curve, np.linspace(0.01, 2, 200), trends, note, {"No trend": 1})


def _target_shape(rule: IndexTargetRule, histories: list[Array]) -> Shape:
    usual = newest_mean(histories[0], USUAL_SURVEYS)
    levels = np.column_stack([newest_mean(index, rule.span) for index in histories])
    levels /= np.where(usual > 0, usual, np.nan)[:, None]
    marks = {"Limit": rule.index_limit, "Target": rule.index_target}
    along = np.union1d(np.linspace(0, max(3, rule.index_target), 151), rule.index_limit)
    labels = "Index (× its mean before the rule)", "TAC (× the recent catch)"
    return _on_line(*labels, rule.catch_share, along, levels, "The TAC follows the index", marks)


def _safeguard_shape(run: Run, rule: Category3Rule, histories: list[Array]) -> Shape:
    """The part of ICES's rules that depends on the level of the index."""
    levels = np.column_stack([rule.latest(index) for index in histories])
    levels /= lowest_index(histories[0])[:, None]
    multiplier = rule.precaution(run.procedure.told_life_history(run.stock))
    trigger, by_rate = rule.trigger_multiple, isinstance(rule, ChrRule)

    def curve(level: Array) -> Array:
        safeguard = rule.safeguard(level)
        advice = multiplier * safeguard
        return advice if by_rate else rule.held(advice, np.ones_like(advice), safeguard)

    note = "With no trend" + ", and fish at the reference length" * isinstance(rule, RfbRule)
    y_label = "Catch per index (× target)" if by_rate else _STEP
    note = "Before the limits on change" if by_rate else note
    along = np.union1d(np.linspace(0, max(8, 1.2 * trigger), 161), [trigger * 0.9999, trigger])
    x_label = "Index (× its lowest before the rule)"
    return _on_line(x_label, y_label, curve, along, levels, note, {"Trigger": trigger})
