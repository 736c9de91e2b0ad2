"""The explorer's verdict on a rule, in words."""

from collections.abc import Mapping
from html import escape

from mseteach.deciding.debrief import more_or_less
from mseteach.loop.run import Run
from mseteach.performance.objectives import MET, NOT_MET, TOO_CLOSE, Score
from mseteach.performance.scorecard import MARKS
from mseteach.performance.wording import figures
from mseteach.support.errors import InputError, counted

_FIRST_YEARS = _LAST_YEARS = 10
_LARGE_STEP = 0.2
_CLOSED = 0.05
"""Fishing at under this share of Fmsy is as good as none."""


def _cost(run: Run, start: Run | None) -> str:
    """A run's mean catch, and how it differs from the start's, in all years and in the first ten."""
    managed = run.values("catch", run.period())
    words = f"Mean catch is {figures(managed.mean())} {run.stock.unit} a year"
    if start is None:
        return f"{words}."
    before = start.values("catch", start.period())
    gap = more_or_less(managed.mean(), before.mean())
    words += f", {gap} with the starting settings ({figures(before.mean())})."
    if min(managed.shape[1], before.shape[1]) <= _FIRST_YEARS:
        return words
    early = more_or_less(managed[:, :_FIRST_YEARS].mean(), before[:, :_FIRST_YEARS].mean())
    return f"{words} In the first ten years it is {early.rpartition(' ')[0]}."


def _first_step(run: Run) -> str:
    """A sentence on the move from the last catch before the rule to its first, if that is large."""
    year = run.stock.managed_years[0]
    at = year - run.stock.years[0]
    if at < 1:
        return ""
    today, first = run.values("catch")[:, at - 1 : at + 1].mean(axis=0)
    if not abs(first - today) > _LARGE_STEP * today:
        return ""
    way = "falls" if first < today else "rises"
    return (
        f" Averaged over the futures, the catch {way} from {figures(today)} in year {year - 1} to "
        f"{figures(first)} in year {year}."
    )


def _closure(run: Run) -> str:
    """Objectives for the stock are easily met by not fishing, which a tick alone would hide."""
    rate = run.values("fishing_mortality", run.period())[:, -_LAST_YEARS:].mean(axis=1)
    if not run.pooling.median(rate - _CLOSED * run.values("f_msy")) < 0:
        return ""
    return "<b>By the end, it has all but closed the fishery.</b> "


def conflict_words(refusal: InputError) -> str:
    """Why settings cannot go together, without their names in Python."""
    words = str(refusal)
    for name in refusal.fields:
        words = words.replace(f" ({name}) is ", " is ")
    if "limit point" in refusal.fields.get("upper", ""):
        return (
            "A rule eases off fishing as the stock falls from its upper point to its limit point. "
            f"{words} Lower the limit point, or raise the upper one."
        )
    return words


def conflict_html(words: str, shown_values: str) -> str:
    """In place of the verdict, while the sliders make no rule."""
    still = f"The plots and scores are still those of {shown_values}."
    return _banner(
        f"<b>These settings cannot be run.</b> {escape(f'{words} {still}')}", MARKS[NOT_MET][1]
    )


def _banner(html: str, colour: str) -> str:
    return (
        f'<div class="mse-verdict mathjax_ignore" aria-live="polite" style="background:{colour}">'
        f"{html}</div>"
    )


def verdict_html(scores: Mapping[str, Score], run: Run, start: Run | None) -> str:
    """Which objectives a run meets, and at what cost in catch. ``start`` is what to compare with."""
    futures, cost = run.replicates, _cost(run, start) + _first_step(run)
    names = {
        verdict: [f"“{name}”" for name, score in scores.items() if score.verdict == verdict]
        for verdict in (NOT_MET, TOO_CLOSE, MET)
    }
    met, total = len(names[MET]), sum(map(len, names.values()))
    worst = next((verdict for verdict, listed in names.items() if listed), "")
    mark, colour = MARKS.get(worst, ("", "#eeeeee"))
    tally = f"{met} of {total} objectives" if met < total else f"all {total} objectives"
    if total == 1:
        tally = "the objective" if met else "no objective"
    head = f"<b>{mark} Over {counted(futures, 'future')}, this rule meets {tally}.</b> " * bool(
        total
    )
    missed = "".join(
        f"{verdict.capitalize()}: {', '.join(names[verdict])}. "
        for verdict in (NOT_MET, TOO_CLOSE)
        if names[verdict]
    )
    return _banner(f"{head}{_closure(run)}{escape(missed + cost)}", colour)
