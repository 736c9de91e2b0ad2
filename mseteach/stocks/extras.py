"""What only some stocks have, such as ages, seasons and areas, with the defaults for the rest."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self

from mseteach.stocks.biology import LifeHistory
from mseteach.stocks.outlook import Outlook
from mseteach.stocks.own_index import OwnIndex
from mseteach.stocks.survey_at_age import SurveyAtAge
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, shown
from mseteach.support.settings import Settings
from mseteach.support.streams import Streams

DRAWN = "drawn_"
"""A run keeps each replicate's value of a setting under its name with this in front."""
_NO_SIZES = "A minimum size needs a stock with ages, and this one has none."


class PopulationExtras(ABC):
    """What effort limits, closures, size limits and age samples ask of a `Population`."""

    @abstractmethod
    def catch_at(self, row: int, rate: Array) -> Array:
        """The catch that a fishing rate would take in year ``row``."""

    def catch_by_effort(self, row: int, rate: Array) -> Array:
        """The catch of the effort that causes this rate when nothing is closed."""
        return self.catch_at(row, rate)

    def caught_at_age(self, row: int) -> Array:
        """The numbers caught, shaped (replicate, age). Only for stocks with ages."""
        raise NotImplementedError

    def survival(self, row: int) -> Array:
        """The share of each age that lived through a finished year. Only for stocks with ages."""
        raise NotImplementedError

    def biomass_at(self, rows: slice, timing: float) -> Array:
        """The biomass of all ages, this far through finished years. Only for stocks with ages."""
        raise NotImplementedError

    def outlook(self, row: int) -> Outlook | None:
        """The true numbers at the start of year ``row``, to forecast from. None without ages."""
        return None

    def regulate(self, row: int, closed: Array | None, minimum_size: Array | None) -> None:
        """From year ``row``, close a share of each area and keep only fish of a least length.

        They are shaped (area, replicate) and (replicate,). Only for stocks with ages.
        """
        if minimum_size is not None:
            raise InputError(_NO_SIZES)

    def lengths(self, row: int) -> tuple[Array, Array | float]:
        """The true mean length at age in year ``row``, and its CV. Both may differ by replicate."""
        raise InputError("Lengths need a stock with ages, and this one has none.")


class StockExtras(Settings):
    """A `Stock` overrides those of these that it has."""

    def known_life_history(self) -> LifeHistory:
        """Give what an assessment is told about the species.

        Returns
        -------
        LifeHistory
            Growth, maturity, mortality and recruitment, with None for what the stock does not say.

        Examples
        --------
        >>> import mseteach as mse
        >>> mse.AgeStructuredStock().known_life_history().natural_mortality
        0.15
        """
        return LifeHistory()

    def retained(self, minimum_size: Array) -> Array:
        """The share of each age that is at least this long."""
        raise InputError(_NO_SIZES)

    def drawn(self, streams: Streams) -> Self:
        """The stock as some replicates have it, which differs only if it has ranges."""
        return self

    def dynamic_b0(self, streams: Streams) -> Array:
        """The biomass with the same luck and sea but no fishing ever, shaped (year, replicate)."""
        raise InputError(f"A {type(self).__name__} cannot give a dynamic B0.")

    def stated(self, name: str, value: Any) -> Any:
        """A setting's value for a table, with a range or the changes in words."""
        for ranged, low, high in getattr(self, "ranges", ()):
            if ranged == name:
                return f"{low:g} to {high:g}"
        return "; ".join(map(str, value)) if name == "changes" and value else value

    @property
    def fishing_label(self) -> str:
        """What the stock's fishing rate is called."""
        return "Harvest rate"

    @property
    def told_catchability(self) -> float:
        """What a procedure is told that the index reads for one unit of biomass."""
        return 1.0

    @property
    def limit_share(self) -> float:
        """Blim as a multiple of Bmsy."""
        return 0.5

    @property
    def ages(self) -> range:
        """The ages, the last being a plus group. Empty for a stock without ages."""
        return range(0)

    @property
    def season_count(self) -> int:
        """How many seasons a year has."""
        return 1

    @property
    def recruitment_season(self) -> int:
        """The season in which recruits arrive."""
        return 1

    @property
    def area_count(self) -> int:
        """How many areas the stock lives in."""
        return 1

    @property
    def first_age(self) -> int:
        """The age of recruits, and so the years by which they follow their spawners."""
        return 1

    @property
    def own_indices(self) -> tuple[OwnIndex, ...]:
        """The real indices of biomass that go on beside a procedure's surveys."""
        return ()

    @property
    def surveyed_ages(self) -> tuple[int, ...]:
        """The ages that the stock's own survey at age sees. Empty if it has none."""
        return ()

    def survey_at_age(self, streams: Streams) -> SurveyAtAge:
        """That survey, for some replicates."""
        raise NotImplementedError

    def require_areas(self, closed: Sequence[Any]) -> None:
        """Refuse to close an area that the stock does not have."""
        if closed and self.area_count == 1:
            raise InputError("Closing an area needs a stock with ages and areas=mse.Areas(...).")
        if any(area not in range(1, self.area_count + 1) for area in closed):
            raise InputError(
                f"closed_areas is {shown(list(closed))}; each must be from 1 to {self.area_count}."
            )
