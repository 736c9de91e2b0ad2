"""Be the manager, watch a rule manage, or compare a room's games."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets

from mseteach.deciding.game import Game, rival_list, room_outcomes
from mseteach.deciding.one_future import one_stock
from mseteach.deciding.walkthrough import Walkthrough
from mseteach.loop.procedure import Procedure
from mseteach.panels import game_words as words
from mseteach.panels.form import number_field, typed_number
from mseteach.panels.panel import Panel
from mseteach.panels.parts import row, styled
from mseteach.panels.turns import Turns
from mseteach.performance.wording import rounded
from mseteach.plots.comparisons import debrief, managers_sheet, room_sheet
from mseteach.stocks.base import Stock
from mseteach.support.errors import InputError, counted, shown
from mseteach.support.streams import LARGEST_SEED

_PLAY, _WATCH, _ROOM = "Be the manager", "Watch a rule", "Compare players"
_MODES = {
    _PLAY: "Set each year's catch limit yourself.",
    _WATCH: "See a rule make each decision in the same game. Your own game is kept.",
    _ROOM: "Paste the results of all who played one game, to see them on one plot.",
}


def _reveal(widget: Any, visible: bool) -> None:
    widget.layout.display = None if visible else "none"


class GamePanel(Panel):
    """The panel of `gui_game`. It holds a ``game`` and a ``walkthrough`` of the same seed."""

    exit_warning = "Your game and any pasted results will be lost."

    def __init__(self, stock: Stock, rivals: Sequence[Procedure], seed: int) -> None:
        self._stock, self._rivals = stock, rivals
        self.game, self.walkthrough = Game(stock, rivals, seed), Walkthrough(stock, rivals[0], seed)
        super().__init__(plot_height=330)
        styled(self, "game")
        self.mode = widgets.ToggleButtons(
            options=list(_MODES), tooltips=list(_MODES.values()), style={"button_width": "auto"}
        )
        self.seed = number_field(
            "Game number", "The seed: all who use one number meet the same good and bad years. "
            "Press New game after changing it.", int, seed, ge=0, le=LARGEST_SEED,
        )  # fmt: skip
        self.tac = number_field(
            "Catch limit (TAC)", "The total allowable catch for the year; 0 closes the fishery.",
            float, 0, unit=stock.unit, ge=0,
        )  # fmt: skip
        self.name = widgets.Text(
            description="Your name", placeholder="to share your result",
            tooltip="What to call you on the room's plot.", style={"description_width": "initial"},
            layout={"width": "230px"},
        )  # fmt: skip
        self.pasted = widgets.Textarea(
            description="Results", rows=3, style={"description_width": "initial"},
            placeholder="Paste here. The rest of the chat can stay in.", layout={"width": "99%"},
            tooltip="The lines that the players copied at the end of their games.",
        )  # fmt: skip
        self._above, self._below = widgets.HTML(), widgets.HTML()
        self._result = styled(widgets.HTML(), "grow")
        self.tac.entry.layout.width, self.seed.entry.layout.width = "205px", "160px"
        self._moves = row(self.tac, Turns(self._turn))
        self._share = row(self.name, self._result)
        self._question = widgets.HTML()
        agree = self.button("Yes, leave it", self.start, "Give up the game that is on show.")
        self._ask = self.drawer_page(self._question, agree, close="No, keep it")
        self.watch(self._show, self.mode, self.pasted)
        self.watch(self._show_result, self.name)
        new = self.button("New game", self.new_game, "Start again, with the game number shown.")
        shown_part = styled(widgets.Box([self.canvas, self._below]), "shown")
        body = widgets.VBox([self._above, self._moves, self.pasted, shown_part, self._share])
        self.lay_out([self.mode, self.seed, new], body)
        self._begin()

    @property
    def play(self) -> Game | Walkthrough:
        """Whichever of the two the buttons move on."""
        return self.walkthrough if self.mode.value == _WATCH else self.game

    def new_game(self) -> None:
        """Start again, once the player has agreed to leave any game that has begun."""
        self.seed.number()
        game = self.game
        if game.year == game.years[0]:
            self.start()
            return
        state = "your finished game" if game.finished else f"your game at year {game.year}"
        self._question.value = f'<b role="alert">Leave {state}? It cannot be brought back.</b>'
        self.open_drawer(self._ask)
        self._ask.children[-1].focus()

    def start(self) -> None:
        stock, rivals, seed = self._stock, self._rivals, self.seed.number()
        self.close_drawer()
        self.game, self.walkthrough = Game(stock, rivals, seed), Walkthrough(stock, rivals[0], seed)
        if self.mode.value == _ROOM:
            self.mode.value = _PLAY
        self._begin()
        self.tac.entry.focus()

    def _begin(self) -> None:
        self._last_tac: float | None = None
        catches = self.game.known()["catch"].dropna()
        self.tac.write(rounded(catches.iloc[-1], 2) if len(catches) else 0)
        self.tac.mark("")
        self._show()

    def _turn(self, years: int, text: str) -> None:
        with self.guard():
            self.advance(years, text)

    def advance(self, years: int, text: str | None = None) -> None:
        """Move on, under the TAC that is typed: ``text``, or else the field's."""
        play = self.play
        if play.finished:
            return
        for _ in range(min(years, play.years.stop - play.year)):
            if isinstance(play, Game):
                self._last_tac = self._typed_tac(self.tac.entry.value if text is None else text)
                play.set_tac(self._last_tac)
            else:
                play.step()
        self._show()
        if play is self.game and play.finished:
            self.name.focus()

    def _typed_tac(self, text: str) -> float:
        try:
            tac = -1 if "%" in text else typed_number(text)
        except InputError:
            tac = -1
        if tac < 0:
            self.tac.refuse(f"is {shown(text.strip())}; it must be a catch of 0 or more")
        self.tac.mark("")
        return tac

    def _show(self) -> None:
        mode, play = self.mode.value, self.play
        _reveal(self._moves, mode != _ROOM and not play.finished)
        _reveal(self.tac, mode == _PLAY)
        _reveal(self._share, mode == _PLAY and play.finished)
        _reveal(self.pasted, mode == _ROOM)
        self.canvas.height = 440 if mode == _ROOM else 330
        (self.add_class if mode == _ROOM else self.remove_class)("mse-room")
        if mode == _ROOM:
            self._show_room()
        elif play.finished:
            self._show_debrief(play)
        else:
            self._show_turn(play)

    def _show_turn(self, play: Game | Walkthrough) -> None:
        number = play.year - play.years[0] + 1
        turn = f"Game {play.seed}, year {play.year} ({number} of {len(play.years)})."
        if isinstance(play, Game):
            self.say(f"{turn} Type this year's catch limit and press Enter.")
            self._above.value = words.aim(play) + words.latest_news(play, self._last_tac)
            self._below.value = ""
        else:
            self.say(f"{turn} Press Next year to see “{play.procedure.name}” decide.")
            self._above.value = words.paragraph(
                "A rule is agreed in advance. Each year it turns the surveys into an estimate of "
                "the stock, and the estimate into a catch limit."
            )
            self._below.value = words.working(play)
        self.canvas.show(lambda: managers_sheet(play))

    def _show_debrief(self, play: Game | Walkthrough) -> None:
        self.say(f"Game {play.seed} is over. Now you can see the true stock.")
        if isinstance(play, Game):
            self._above.value, self._below.value = words.verdict(play), words.review(play.reveal())
            self._show_result()
        else:
            self._above.value, self._below.value = "", words.review(play.reveal())
        self.canvas.show(lambda: debrief.sheet(play))

    def _show_result(self) -> None:
        if self.game.finished:
            try:
                result = self.game.result(self.name.value.strip() or "Player")
                self._result.value = words.result_box(result)
            except InputError as error:
                self._result.value = words.paragraph(str(error))

    def _show_room(self) -> None:
        self._above.value = self._below.value = ""
        self.canvas.show(lambda: "The plot appears here when there are results in the box.")
        if not self.pasted.value.strip():
            self.say(
                "Give everyone one game number. Each copies a result at the end; paste them here."
            )
            return
        seed, players, rules = room_outcomes(self.pasted.value, self._stock, self._rivals)
        self.say(f"Game {seed}: {counted(len(players), 'player')}.")
        ranked = sorted([*players.items(), *rules.items()], key=lambda item: -item[1].catch)
        unit = self._stock.unit if rules else "the players' unit"
        self._below.value = words.outcome_table(ranked, unit, height=350)
        self.canvas.show(lambda: room_sheet(seed, players, rules, self._stock))


def gui_game(
    stock: Stock | None = None, rivals: Procedure | Sequence[Procedure] | None = None, seed: int = 1
) -> GamePanel:
    """Manage a hidden stock from its surveys, then see the truth and what rules would have done.

    The panel can also step the first rival through the same years, and plot a room's results.

    Parameters
    ----------
    stock
        The true stock. By default, the mseR groundfish for twenty years.
    rivals
        The procedures to compare the player with; see `Game`.
    seed
        The game number. All who share it meet the same good and bad years.

    Returns
    -------
    GamePanel
        It appears if it ends a notebook cell. Its ``game`` is the `Game` being played.

    Examples
    --------
    >>> gui_game(seed=2026).game.year
    50
    """
    stock = one_stock(stock)
    return GamePanel(stock, rival_list(stock, rivals), seed)
