"""Settings that are known only to lie in a range, and are drawn once for each replicate."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import Any, Self

from mseteach.stocks.extras import DRAWN
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError
from mseteach.support.settings import Settings, setting
from mseteach.support.streams import Streams


class Between(Settings):
    """A range to give in place of a number, for a setting of a stock that is not well known.

    Each replicate draws its own value, evenly over the range and apart from any other setting, and
    keeps it for all years. The run holds the draws, as in ``run.drawn_steepness``, and each
    replicate's own reference points. The stock itself, and all that a procedure is told, has the
    middle of each range.

    Examples
    --------
    >>> import mseteach as mse
    >>> stock = mse.AgeStructuredStock(steepness=mse.Between(0.5, 0.9))
    >>> stock.steepness, stock.ranges
    (0.7, (('steepness', 0.5, 0.9),))
    >>> run = mse.simulate(stock, mse.Procedure(rule=mse.DFORule()), 20)
    >>> bool(run.f_msy.min() < stock.reference_points.f_msy < run.f_msy.max())
    True
    """

    positional = ("low", "high")
    # fmt: off
    low: float = setting(
        ..., "Low end of the range", "No replicate draws less than this.", unit="setting's unit")
    high: float = setting(
        ..., "High end of the range", "No replicate draws more than this.", unit="setting's unit")
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.high < self.low:
            yield "high", f"at least the low end ({self.low:g}), as in Between(low, high)"

    @property
    def middle(self) -> float:
        """Half-way between the ends."""
        return self.low / 2 + self.high / 2

    @property
    def _out_of_place(self) -> str:
        """Ends the refusal of a setting that takes no range."""
        return ". This setting cannot be a range; try a few values in a ReferenceSet or a grid"

    def __repr__(self) -> str:
        return f"Between({self.low!r}, {self.high!r})"

    __str__ = __repr__


class Ranged(Settings):
    """Settings whose decimal numbers may each be given as a `Between`.

    The field then holds the middle, so that whatever reads it gets a number.
    """

    # fmt: off
    ranges: tuple[tuple[str, float, float], ...] = setting(
        (), "Ranges",
        "Each replicate draws these settings, which get here by being given as Between(low, high).",
        takes="a list of (setting, low, high)")
    # fmt: on

    @classmethod
    def _prepared(cls, values: dict[str, Any]) -> dict[str, Any]:
        values = super()._prepared(values)
        listed = values.get("ranges", ())
        try:
            spans = {name: Between(low=low, high=high) for name, low, high in listed}
        except (TypeError, ValueError):
            cls._refuse({"ranges": cls.spec("ranges").allowed}, values)
        given = {name: value for name, value in values.items() if isinstance(value, Between)}
        for name, span in (spans | given).items():
            spec, stated = cls.spec(name), {name: span}
            if spec.type is not float:
                cls._refuse({name: f"{spec.allowed}, the same in every replicate"}, stated)
            if not (spec.holds(span.low) and spec.holds(span.high)):
                cls._refuse({name: f"{spec.allowed}, at both ends of its range"}, stated)
            if values.get(name, span) not in (span, span.middle) and name not in given:
                cls._refuse({name: f"left out, since ranges has it as {span}"}, values)
            values[name] = span.middle
        wide = [(name, s.low, s.high) for name, s in (spans | given).items() if s.low < s.high]
        return values | {"ranges": tuple(sorted(wide))}

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        yield from super()._conflicts()
        ends = [[(name, low), (name, high)] for name, low, high in self.ranges]
        # A conflict is between two settings at most, and is at its worst at the ends of their ranges.
        for pair in combinations(ends, min(len(ends), 2)) if ends else ():
            for corner in product(*pair):
                extreme = self._with(dict(corner) | {"ranges": ()})
                for name, words in extreme._conflicts():
                    yield name, f"{words}, whatever is drawn from the ranges"

    def _as_given(self) -> dict[str, Any]:
        spans = {name: Between(low=low, high=high) for name, low, high in self.ranges}
        return super()._as_given() | spans | {"ranges": ()}

    def drawn(self, streams: Streams) -> Self:
        """An unchecked copy, in which each range has become an array with a value a replicate."""
        if not self.ranges:
            return self
        values = {
            name: low + (high - low) * streams.uniform(f"parameters: {name}")
            for name, low, high in self.ranges
        }
        return self._with(values)

    def _with(self, values: dict[str, Any]) -> Self:
        """An unchecked copy with other values."""
        return self.model_copy(update=values)

    def draws(self, streams: Streams) -> dict[str, Array]:
        """What a run keeps of `drawn`."""
        drawn = self.drawn(streams)
        return {DRAWN + name: getattr(drawn, name) for name, *_ in self.ranges}


def require_fixed(stock: Settings, what: str) -> None:
    """Refuse a stock with ranges or changes, on behalf of something that cannot hold them."""
    for name, low, high in getattr(stock, "ranges", ()):
        raise InputError(
            f"{what} cannot hold a range, and {name} is Between({low:g}, {high:g}). Give it one number, "
            "or store the run in a project, which keeps ranges."
        )
    if changes := getattr(stock, "changes", ()):
        raise InputError(
            f"{what} cannot hold a stock's changes, such as {changes[0]}. Leave them out, or store "
            "the run in a project, which keeps them."
        )
