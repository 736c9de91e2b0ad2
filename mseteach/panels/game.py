"""Be the manager, or watch a rule manage."""

from collections.abc import Sequence
from html import escape

import ipywidgets as widgets

from mseteach import plots
from mseteach.deciding.game import Game, Walkthrough, Working, default_stock, rival_list
from mseteach.loop.procedure import Procedure
from mseteach.panels.form import number_field
from mseteach.panels.panel import Panel
from mseteach.panels.parts import row, table_html
from mseteach.performance.statistics import summary
from mseteach.plots.comparisons import managers_sheet
from mseteach.stocks.base import Stock

_PLAY, _WATCH = "Be the manager", "Watch a rule"
_SCORES = {
    "average_catch": "Mean catch",
    "aav": "Catch variation (AAV)",
    "final_depletion": "Final depletion",
    "years_above_blim": "Share of years above Blim",
}


class GamePanel(Panel):
    """The panel of `gui_game`. ``play`` is the current Game or Walkthrough."""

    play: Game | Walkthrough

    def __init__(self, stock: Stock, rivals: Sequence[Procedure], seed: int) -> None:
        super().__init__(plot_height=330)
        self._stock, self._rivals = stock, rivals
        self.play = Game(stock, rivals, seed)
        self.mode = widgets.ToggleButtons(options=[_PLAY, _WATCH], style={"button_width": "auto"})
        self.seed = number_field("Seed", "Everyone with the same seed plays the same stock.", int, seed,
                                 ge=0, le=2**32 - 1)  # fmt: skip
        self.tac = number_field(
            f"TAC ({stock.unit})", "The catch that you allow.", float, 0, ge=0, le=1e18
        )
        self._moves = [
            self.button("Next year", lambda: self.advance(1), "Fish one year.", main=True),
            self.button(
                "Next 5 years", lambda: self.advance(5), "Fish five years without stopping."
            ),
        ]
        self._facts = widgets.HTML()
        self.watch(self.start, self.mode)
        restart = self.button("New game", self.start, "Start again, with the seed shown.")
        body = widgets.VBox([row(self.tac, *self._moves), self.canvas, self._facts])
        self.lay_out([self.mode, self.seed, restart], body)
        self.start()

    def start(self) -> None:
        seed, playing = self.seed.number(), self.mode.value == _PLAY
        stock, rivals = self._stock, self._rivals
        self.play = Game(stock, rivals, seed) if playing else Walkthrough(stock, rivals[0], seed)
        self.tac.layout.display = None if playing else "none"
        self.tac.write(float(f"{self.play.known()['catch'].dropna().iloc[-1]:.2g}"))
        self._show()

    def advance(self, years: int) -> None:
        play = self.play
        for _ in range(min(years, play.years.stop - play.year)):
            if isinstance(play, Game):
                play.set_tac(self.tac.number())
            else:
                play.step()
        self._show()

    def _show(self) -> None:
        play = self.play
        for move in self._moves:
            move.disabled = play.finished
        if play.finished:
            runs = play.reveal()
            self.say(
                "The last year is over. This is the true stock; all met the same good and bad years."
            )
            self._facts.value = table_html(
                ["", *_SCORES.values()], summary(runs)[list(_SCORES)].itertuples()
            )
            self.canvas.show(lambda: plots.medians.sheet(runs))
            return
        turn = f"Year {play.year} ({play.year - play.years[0] + 1} of {len(play.years)})."
        if isinstance(play, Game):
            self.say(f"{turn} Set a TAC. Aim for high, steady catches from a healthy stock.")
            self._facts.value = escape(_briefing(play))
        else:
            self.say(f"{turn} Press Next year to see '{play.procedure.name}' decide.")
            header = [
                "Year",
                "1. Survey",
                "2. Estimate",
                "3. Rate on the rule",
                "4. TAC",
                "5. Catch",
            ]
            self._facts.value = table_html(
                header, map(_working_row, reversed(play.steps)), 0, height=120
            )
        self.canvas.show(lambda: managers_sheet(play))


def _briefing(game: Game) -> str:
    known, told = game.known(), game.reference
    latest = [
        f"Latest {name}: {values.iloc[-1]:.3g} in year {values.index[-1]}."
        for name, column in (("survey", "index"), ("catch", "catch"))
        if len(values := known[column].dropna())
    ]
    advice = f"The largest lasting catch (MSY) is {told.msy:.3g}, at a biomass of {told.b_msy:.3g}."
    return " ".join([*latest, advice])


def _working_row(step: Working) -> list[object]:
    survey = f"{step.survey:.4g} (year {step.survey_year})" if step.survey_year else "none yet"
    tac = f"{step.tac:.4g}" + " (kept)" * (not step.new_decision)
    return [step.year, survey, step.estimate, step.rate, tac, step.catch]


def gui_game(
    stock: Stock | None = None, rivals: Procedure | Sequence[Procedure] | None = None, seed: int = 1
) -> GamePanel:
    """Manage a hidden stock from its surveys, or step the first rival through it year by year."""
    stock = stock or default_stock()
    return GamePanel(stock, rival_list(stock, rivals), seed)
