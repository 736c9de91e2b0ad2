"""Checks for the exercise on a fishery with little data."""

import warnings
from typing import Any

import mseteach as mse
from mseteach.course.checks import Variant, need, need_fair, need_number, task

HEALTHY = mse.LifeHistoryStock(
    asymptotic_length=40, growth_rate=0.4, natural_mortality=0.55, mature_length_50=22,
    mature_length_95=26, selected_length_50=20, selected_length_95=24, steepness=0.7,
    recruitment_sd=0.6, unfished_biomass=20, history="equilibrium", initial_depletion=0.55,
    first_managed_year=21, last_year=50,
)  # fmt: skip
DEPLETED = HEALTHY.replace(initial_depletion=0.2)
WORLDS = {
    "Healthy": HEALTHY,
    "Depleted": DEPLETED,
    "Depleted, index creeps": DEPLETED.replace(catchability_drift=0.015),
}
GIVEN = mse.Procedure(rule=mse.RbRule(), survey=mse.Survey(cv=0.25, fish_measured=500))
BIOLOGY = mse.LifeHistory(
    growth_rate=0.4, natural_mortality=0.55, mature_length_50=22, mature_length_95=26
)


def exercise_brief(variant: Variant) -> dict[str, Any]:
    latest = round(variant.between("index", 52, 64)) if variant.name else 60
    past = mse.simulate(DEPLETED, GIVEN, 1, progress=False)
    sample = past.catch_at_length.sel(replicate=1, year=[18, 19, 20]).sum("year").to_series()
    counts = {int(length): int(count) for length, count in sample.items() if length <= 42}
    return {"index": [82, 74, 78, 70, latest], "counts": counts}


@task()
def advice(answer: Any, variant: Variant) -> None:
    index = exercise_brief(variant)["index"]
    trend, guard = (sum(index[3:]) / 2) / (sum(index[:3]) / 3), index[-1] / 70
    right = 2000 * trend * 0.9 * guard * 0.9
    mistakes = {
        "The limit on change applies only while b is 1. Is it?": 1400,
        "You left out b. The latest index is below the trigger.": right / guard,
        "One of f and m is missing. Both are 0.9.": right / 0.9,
        "f is upside down: the mean length in the catch goes on top.": right / 0.9**2,
        "r is upside down: the two newest values go on top.": right / trend**2,
    }
    hint = "Multiply the last advice by r, f, b and m."
    need_number(answer, right, 0.01 * right, hint, mistakes, unit="t")


@task(points=2)
def better_spr(answer: Any, variant: Variant) -> None:
    counts = exercise_brief(variant)["counts"]

    def spr(length: float) -> float:
        with warnings.catch_warnings(action="ignore", category=mse.MseWarning):
            return mse.fit_lbspr(counts, BIOLOGY.replace(asymptotic_length=length)).spr

    mistakes = {
        "That is his result. Could fishing have changed the length that he used?": spr(34),
        "A record is the largest of thousands of fish, and not the average old one.": spr(49),
        "The largest fish in a sample depends on luck, and on the fishing.": spr(42),
    }
    hint = "Fit the same counts, and change only the asymptotic length."
    need_number(answer, spr(40), 0.006, hint, mistakes, unit="share")


_CAUTIONS = {
    mse.IndexSlopeRule: "But its first cut does the work: the rule has no target, and could not "
    "correct that cut in a world that is worse than these three.",
    mse.ConstantEffort: "But in these worlds a day's fishing always takes the same share of the "
    "stock. If the fleet's efficiency creeps up, as its catch rate may, so does the real F.",
}


@task(points=3)
def design(answer: Any, variant: Variant) -> str:
    procedure = need_fair(answer, GIVEN)
    runs = {name: mse.simulate(w, procedure, 200, progress=False) for name, w in WORLDS.items()}
    table = mse.outcomes(runs)
    catch, collapses = table.iloc[0].mean(), table.iloc[-1]
    variant.tradeoff = {"Catch (thousand t)": catch, "Collapses, at worst (%)": collapses.max()}
    missed = [
        f"In the world '{name}', {share}% of futures collapse."
        for name, share in collapses.items()
        if share > 5
    ]
    if round(catch, 2) < 1.5:
        missed.append(f"The catch averages only {catch:.2f} thousand t, and needs 1.5.")
    need(not missed, " ".join(missed))
    return "It meets both conditions. " + _CAUTIONS.get(
        type(procedure.rule), "Look also at how much its catch changes from year to year."
    )
