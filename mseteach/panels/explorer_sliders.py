"""Which settings the explorer offers, over what ranges, and how their values enter a set-up."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial, update_wrapper
from math import ceil, isfinite
from numbers import Real
from typing import Any

from mseteach.loop.procedure import Procedure, Setup
from mseteach.loop.protocol import as_stage
from mseteach.loop.stages import arguments_taken, name_of
from mseteach.observe.varying import Varying
from mseteach.panels.slider import round_step
from mseteach.plugins.category_3 import Category3Rule
from mseteach.plugins.spawning_potential import SPRRule
from mseteach.plugins.survey_based import SurveyRule
from mseteach.rules.harvest import ConstantCatch
from mseteach.support.errors import InputError, shown
from mseteach.support.settings import FieldSpec, Settings

Range = tuple[float, float]
Choice = Mapping[str, Range] | Iterable[str]

_OFFERED = (
    "procedure.rule.", "procedure.estimator.", "procedure.survey.stations", "procedure.survey.cv",
    "procedure.survey.fish_measured", "procedure.limits.",
    "procedure.max_change", "procedure.interval", "procedure.survey.every", "procedure.survey.power",
    "stock.catchability", "stock.recruitment_sd", "stock.recruitment.recruitment_sd",
    "stock.process_sd", "procedure.implementation.",
)  # fmt: skip
_RANGES: dict[str, Range] = {
    "every": (1, 6), "stations": (5, 300), "gain": (0.05, 1), "points": (1, 10), "smoothing": (0, 0.9),
    "overshoot": (-0.3, 0.5), "catch_sd": (0, 0.5), "catchability": (0.5, 2), "recruitment_sd": (0, 1.2),
    "process_sd": (0, 0.3), "rate": (0, 0.4), "lowest_rate": (0, 0.1), "fraction": (0, 2),
    "cv": (0, 0.8), "power": (0.2, 1.5), "span": (1, 6), "effort": (0, 3), "juvenile_limit": (0.1, 1.5),
    "adult_limit": (0.1, 1.5), "max_change": (0, 1), "interval": (1, 6), "lag": (0, 5),
    "trigger": (0.1, 2), "regime_shift": (0.2, 1.5), "steepness": (0.25, 0.95), "wait": (0, 10),
    "responsiveness": (0, 3), "catch_multiple": (0, 2), "index_target": (0.5, 3),
    "index_limit": (0.1, 1.5),
    "multiplier": (0, 1.5), "trigger_multiple": (0.5, 4), "largest_cut": (0, 1), "largest_rise": (0, 1),
    "period": (1, 6), "fish_measured": (10, 1000), "spr_target": (0.1, 0.8), "largest_step": (0, 0.5),
    "pooled_years": (1, 10), "biomass_sd": (0, 0.6), "f_sd": (0, 0.6), "up": (0, 1), "down": (0, 1),
    "biomass_autocorrelation": (0, 0.9), "f_autocorrelation": (0, 0.9), "lowest_fraction": (0, 1),
}  # fmt: skip
_WHOLE_PARTS = ("procedure.rule.", "procedure.limits.")
"""All their numbers are offered, even those with no usual range."""
_FILLED_IN = ("removal_rate", "multiplier", "max_change")
"""Other settings that are empty stay off, and get no slider."""
_KEYWORD = "function."
"""Opens the path of a keyword of the user's own rule function."""


@dataclass(frozen=True)
class Knob:
    """A number that a slider can set."""

    path: str
    spec: FieldSpec
    value: float | None
    ends: Range


def _keywords(rule: Callable[..., Any]) -> dict[str, tuple[FieldSpec, float]]:
    """A rule function's further arguments whose defaults are numbers."""
    if isinstance(rule, Settings):
        return {}
    try:
        parameters = list(inspect.signature(rule).parameters.values())[arguments_taken(rule) :]
    except (TypeError, ValueError):  # built into NumPy or Python
        return {}
    found = {}
    for p in parameters:
        number = isinstance(p.default, Real) and not isinstance(p.default, bool)
        if number and isfinite(p.default) and p.kind is not p.POSITIONAL_ONLY and p.name != "data":
            label, help = p.name.replace("_", " ").capitalize(), f"{p.name} in {name_of(rule)}."
            kind = int if isinstance(p.default, int) else float
            spec = FieldSpec(
                p.name, label, f"The value of {help}", "", "", None, {}, (), kind, False
            )
            found[p.name] = spec, kind(p.default)
    return found


def _round_up(value: float) -> float:
    step = 5 * round_step(value)
    return float(f"{ceil(value / step - 1e-9) * step:.10g}")


def _usual_range(setup: Setup, spec: FieldSpec) -> Range | None:
    points = setup.stock.reference_points
    biomass = {"× Bmsy": 2, "× B0": 1}.get(spec.unit, points.b0)
    scaled = {"removal_rate": 2.5 * points.f_msy, "tac": 2 * points.msy}
    scaled |= {"limit": biomass, "upper": biomass, "rate": min(0.4, 3 * points.f_msy)}
    scaled |= {"f_msy": scaled["removal_rate"], "b_lim": points.b0 / 2}
    if spec.name == "trigger" and spec.unit == "stock's unit":
        return round_step(top := _round_up(points.b0)), top
    if spec.name == "span" and spec.default > 1:
        return spec.bounds["ge"], 3 * spec.default
    return (0, _round_up(scaled[spec.name])) if scaled.get(spec.name) else _RANGES.get(spec.name)


def _range_around(spec: FieldSpec, value: float | None) -> Range:
    """From 0 to twice the value, within what the setting allows."""
    reach = _round_up(2 * abs(value)) if value else 1
    low, high, bounds = -reach if (value or 0) < 0 else 0, reach, spec.bounds
    inside = 1 if spec.type is int else round_step(reach)
    return (
        max(low, bounds.get("ge", low), bounds.get("gt", low - inside) + inside),
        min(high, bounds.get("le", high), bounds.get("lt", high + inside) - inside),
    )


def _knob(setup: Setup, name: str, ends: Any = None) -> Knob:
    keywords = _keywords(rule := setup.procedure.rule)
    own = name in keywords
    spec, value = keywords[name] if own else setup.find(name)
    if spec.type not in (int, float) or not isinstance(value, int | float | None):
        raise InputError(f"A slider needs a setting that is a number, and {name!r} is not one.")
    if value is None and spec.name == "removal_rate":
        value = setup.stock.reference_points.f_msy
    if value is None and spec.name == "multiplier" and isinstance(rule, Category3Rule):
        value = rule.precaution(setup.procedure.told_life_history(setup.stock))
    if ends is None:
        ends = (None if own else _usual_range(setup, spec)) or _range_around(spec, value)
    elif not (
        isinstance(ends, tuple | list)
        and len(ends) == 2
        and all(isinstance(end, Real) and isfinite(end) for end in ends)
        and ends[0] < ends[1]
    ):
        raise InputError(
            f"The range of the slider {name!r} is {shown(ends)}; it must be a lower and a higher "
            "number, such as (0, 0.3)."
        )
    elif own and any(isinstance(end, float) for end in ends):
        spec = replace(spec, type=float)
    return Knob(_KEYWORD * own + name, spec, value, (ends[0], ends[1]))


def _idle_settings(procedure: Procedure) -> tuple[str, ...]:
    """The starts of the paths whose sliders would do nothing, or do not suit the procedure."""
    survey = procedure.survey
    idle = ["survey.cv", "survey.power"] if survey.cv is None else ["survey.stations"]
    idle += [
        f"survey.{name}" for name in ("cv", "power") if isinstance(getattr(survey, name), Varying)
    ]
    idle += ["max_change"] * (procedure.limits is not None and procedure.max_change is None)
    idle += ["estimator."] * (not as_stage(procedure.rule).uses_estimate)
    idle += ["survey.fish_measured"] * (not survey.fish_measured)
    rule, estimator = procedure.rule, as_stage(procedure.estimator)
    blind = isinstance(rule, ConstantCatch)
    no_index = isinstance(rule, Settings) and (
        estimator.needs_truth or estimator.gives != "biomass"
    )
    no_index &= as_stage(rule).uses_estimate
    idle += ["survey.", "interval"] * blind + ["max_change"] * isinstance(rule, SPRRule)
    idle += [f"survey.{name}" for name in ("stations", "cv", "power", "every")] * no_index
    any_scale = blind or no_index or isinstance(rule, SurveyRule)
    return (*(f"procedure.{start}" for start in idle), *["stock.catchability"] * any_scale)


def knobs(setup: Setup, chosen: Choice | None) -> list[Knob]:
    """The chosen settings, or else all that are worth a slider, the rule's first."""
    if isinstance(chosen, Mapping) and chosen:
        return [_knob(setup, name, ends) for name, ends in chosen.items()]
    if chosen:
        names = list(chosen) if isinstance(chosen, list | tuple) else [chosen]
        if not all(isinstance(name, str) for name in names):
            raise InputError(
                f'sliders is {shown(chosen)}; it must be a list of settings, such as ["rate"], or '
                'give their ranges, as in {"rate": (0, 0.3)}.'
            )
        return [_knob(setup, str(name)) for name in dict.fromkeys(names)]
    idle = _idle_settings(setup.procedure)
    ranged = {name.split(".")[-1] for name, *_ in getattr(setup.stock, "ranges", ())}
    numbers = {
        path: spec
        for path, spec, value in setup.walk()
        if spec.type in (int, float)
        and (value is not None or spec.name in _FILLED_IN)
        and not (path.startswith("stock.") and spec.name in ranged)
    }
    paths = [
        path
        for start in _OFFERED
        for path, spec in numbers.items()
        if (path == start or (start.endswith(".") and path.startswith(start)))
        and not path.startswith(idle)
        and (start in _WHOLE_PARTS or _usual_range(setup, spec))
    ]
    return [_knob(setup, name) for name in (*_keywords(setup.procedure.rule), *paths)]


def with_values(setup: Setup, values: Mapping[str, float | None]) -> Setup:
    """The set-up with knobs, named by their paths, at new values."""
    own = {p.removeprefix(_KEYWORD): v for p, v in values.items() if p.startswith(_KEYWORD)}
    setup = setup.replace(**{p: v for p, v in values.items() if not p.startswith(_KEYWORD)})
    if not own:
        return setup
    rule = setup.procedure.rule
    changed = update_wrapper(partial(rule, **own), rule, updated=())
    return setup.replace(procedure=setup.procedure.replace(rule=changed))
