"""Holds a solution that has just run against its checks and its prose."""

from numbers import Real

import numpy as np
import pandas as pd

import mseteach as mse
from tests.course import claims

# For each exercise, a task whose answer depends on the student's name.
PERSONAL = {
    "1-redfish": "collapsed",
    "2-survey-design": "affordable",
    "3-next-steps": "tempted",
    "4-capstone": "survey_at_target",
    "5-wrong-model": "other_fmsy",
    "6-ices-rule": "rule_f",
    "7-herring": "next_tac",
    "8-little-data": "advice",
}


def go(stock, procedure, replicates=1000):
    return mse.simulate(stock, procedure, replicates, progress=False)


def aav_of(run):
    return mse.replicate_statistics(run)["aav"].median()


def median_in(run, quantity, year):
    return float(getattr(run, quantity).sel(year=year).median())


def other_forms(answer):
    if isinstance(answer, Real):
        rounded = answer if isinstance(answer, int) else float(f"{answer:.3g}")
        return [[answer], pd.Series([answer]), np.array([[answer]]), rounded, f"{answer}"]
    if isinstance(answer, mse.Procedure):
        return [[answer.replace(name="Another name")]]
    return [list(answer.values())] if isinstance(answer, dict) else []


def names_for(variables):
    """All that the numbers in the prose may use."""
    helpers = (claims.catch_of, claims.final_of, claims.ends_low, aav_of, go, median_in)
    return {"np": np, "mse": mse} | {f.__name__: f for f in helpers} | variables


def check_solution(name, variables, prose):
    """It passes in any form, but not under other names, and its prose is true."""
    mine = variables["exercise"]
    for task in mine.tasks:
        assert mine.passed(task), task
        for form in other_forms(variables[task]):
            assert mine.judge(task, form).verdict == "right", (task, form)
    faults = claims.disagreements(prose, names_for(variables))
    assert not faults, faults
    task, others = PERSONAL[name], (mse.Exercise(name, f"Group {n}") for n in range(3))
    assert "not right yet" in [other.judge(task, variables[task]).verdict for other in others]
