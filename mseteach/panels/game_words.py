"""What the game says: the briefing, a rule's working, and the debrief. All of it is HTML."""

from collections.abc import Iterable, Mapping
from html import escape

from mseteach.deciding import debrief
from mseteach.deciding.game import Game
from mseteach.deciding.walkthrough import Walkthrough, Working
from mseteach.loop.run import Run
from mseteach.panels.parts import table_html
from mseteach.performance.wording import figures
from mseteach.rules.harvest import ConstantCatch, DFORule, FixedRate, Ramp
from mseteach.support.errors import counted

_WAYS: dict[type, str] = {
    DFORule: "fishes less when the surveys are low",
    Ramp: "fishes less when the surveys are low",
    FixedRate: "takes a fixed share of the estimated stock",
    ConstantCatch: "allows the same catch whatever the surveys say",
}
_COPY = (
    "const box = this.previousElementSibling; box.select(); "
    "this.textContent = document.execCommand('copy') ? 'Copied' : 'Press Ctrl+C'; this.focus()"
)


def paragraph(text: str, lead: str = "") -> str:
    """Text after an opening in bold."""
    return f'<p class="mathjax_ignore"><b>{escape(lead)}</b> {escape(text)}</p>'


def aim(game: Game) -> str:
    """What the player is asked to do."""
    told, unit = game.reference, game.unit
    scale = "" if game.surveys_biomass else " This survey shows trends, not the stock's size."
    if game.catchability != 1:
        scale += f" Each is the index divided by its catchability, {game.catchability:.3g}."
    return paragraph(
        f"catch as much as you can, steadily, for {counted(len(game.years), 'year')}. "
        f"Leave the stock at or "
        f"above its target ({figures(told.b_msy)} {unit}) and keep it above its limit "
        f"({figures(game.limit)}). At the target it can yield about {figures(told.msy)} a year; a "
        f"smaller stock yields less. You never see the true stock, only surveys, which can be badly "
        f"wrong.{scale}",
        "Your aim:",
    )


def latest_news(game: Game, last_tac: float | None) -> str:
    """The latest survey and catch, and whether the last TAC could be caught."""
    known = game.known()
    surveys, catches = known["index"].dropna(), known["catch"].dropna()
    news = ["There has been no survey yet."]
    if len(surveys):
        found = f"{figures(surveys.iloc[-1])}"
        if game.surveys_biomass:
            share = debrief.share_of_target(surveys.iloc[-1] / game.reference.b_msy)
            found += f" {game.unit}, {share} of the target"
        news = [f"The survey of year {surveys.index[-1]} found {found}."]
    if len(catches):
        news.append(f"The catch in year {catches.index[-1]} was {figures(catches.iloc[-1])}.")
        if last_tac and catches.index[-1] == game.year - 1 and catches.iloc[-1] < 0.9 * last_tac:
            news.append(f"The fleet fell short of your {figures(last_tac)}.")
    return paragraph(" ".join(news), "Latest:")


def working(play: Walkthrough) -> str:
    """A rule's numbers for each year so far, the latest first."""
    unit = play.unit
    header = [
        "Year", "1. Survey", f"2. Estimated stock ({unit})", "3. Rate on the rule (per year)",
        f"4. Catch limit ({unit})", f"5. Catch ({unit})",
    ]  # fmt: skip
    return table_html(header, map(_working_row, reversed(play.steps)), 0, height=120)


def _working_row(step: Working) -> list[object]:
    survey = f"{figures(step.survey)} (year {step.survey_year})" if step.survey_year else "none yet"
    tac = figures(step.tac) + " (kept)" * (not step.new_decision)
    return [step.year, survey, step.estimate, step.rate, tac, step.catch]


def outcome_table(
    outcomes: Iterable[tuple[str, debrief.Outcome]], unit: str, height: int = 150
) -> str:
    """Each manager's four scores, with what each means."""
    rows = [
        (name, own.catch, debrief.share_of_target(own.stock), own.low_years, f"{own.change:.0%}")
        for name, own in outcomes
    ]
    header = ["Manager", "Average catch", "Stock at end", "Years below limit", "Catch variation"]
    return table_html(header, rows, height=height) + (
        f'<div class="mse-note mathjax_ignore">Catch is in {escape(unit)} a year, and the stock is '
        "a share of its target. Catch variation (AAV) is the usual change from one year to the "
        "next.</div>"
    )


def _misled(run: Run) -> str:
    missed = debrief.misleading_surveys(run)
    if not missed:
        return paragraph("No survey was off by as much as 1%.", "The surveys did not mislead.")
    items = []
    for miss in missed:
        side = "high" if miss.survey > miss.truth else "low"
        gap = f"{abs(miss.survey / miss.truth - 1):.0%} too {side}" if miss.truth else "too high"
        items.append(
            f"<li>Year {miss.year}: it said {figures(miss.survey)} and the truth was "
            f"{figures(miss.truth)} ({gap}).</li>"
        )
    return f"<b>When the survey misled most</b><ul>{''.join(items)}</ul>"


def review(runs: Mapping[str, Run]) -> str:
    """The scores of a finished game beside its most misleading surveys."""
    own = next(iter(runs.values()))
    outcomes = [(name, debrief.Outcome.of(run)) for name, run in runs.items()]
    ways = "".join(
        f"“{name}” {_WAYS[kind]}. "
        for name, run in runs.items()
        if (kind := type(run.procedure.rule)) in _WAYS
    )
    return (
        f'<div class="mse-review mathjax_ignore"><div>{outcome_table(outcomes, own.stock.unit)}</div>'
        f"<div>{_misled(own)}{escape(ways)}One game is one run of luck: to judge a rule, try it on "
        "many futures in the explorer.</div></div>"
    )


def verdict(game: Game) -> str:
    """The verdict, and a word on a last-year raid."""
    return paragraph(debrief.last_year_note(next(iter(game.reveal().values()))), game.verdict())


def result_box(result: str) -> str:
    """A result that can be selected or copied, but not changed."""
    return (
        f'<div class="mse-result" data-lm-suppress-shortcuts="true"><input readonly '
        f'aria-label="Your result" title="Send this line to your instructor." '
        f'onfocus="this.select()" value="{escape(result)}"><button class="jupyter-button '
        f'widget-button" title="Copy your result." onclick="{_COPY}">Copy</button></div>'
        '<div class="mse-note">In a class, send this line to your instructor. The code at its end '
        "only guards against copying mistakes.</div>"
    )
