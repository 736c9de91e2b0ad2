"""A stock from the few facts that are known of almost any species."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from mseteach.stocks.age_structured import AgeStructuredStock
from mseteach.support import limits
from mseteach.support.errors import warn
from mseteach.support.settings import setting

_FOLLOWS = {
    "length_at_age_1": "age_at_length_0",
    "maturity_50": "mature_length_50",
    "maturity_95": "mature_length_95",
    "selectivity_50": "selected_length_50",
    "selectivity_95": "selected_length_95",
}
"""The settings that are always worked out, each with the input to give in its place."""


def _inherited(name: str, default: Any) -> Any:
    """A setting of `AgeStructuredStock`, with another default."""
    spec = AgeStructuredStock.spec(name)
    declared: dict[str, Any] = {"unit": spec.unit, "par": spec.par, "widest": spec.widest}
    declared |= spec.bounds
    return setting(default, spec.label, spec.help, **declared)


class LifeHistoryStock(AgeStructuredStock):
    """A stock with ages, from growth, maturity by length, steepness, and M or a greatest age.

    It is an `AgeStructuredStock` whose ages at maturity and selection, first length and number of
    ages are worked out. Any input may be a `Between`, and they then follow each replicate's draw.

    Life history says how productive a stock is, but not how large or how depleted. Unless they are
    given, B0 is 100, the stock starts at 0.4 B0, and recruitment and surveys vary as in mseR.

    Notes
    -----
    Growth is von Bertalanffy's. Maturity and selection are logistic in age, through the ages at
    which the mean fish reaches the two lengths. M is the same at all ages. If it is not given, it
    comes from the greatest age or, failing that, from growth (Then et al. 2015)::

        length at age 1 = L∞ (1 - exp(-k (1 - t0)))
        age at length L = t0 - ln(1 - L / L∞) / k
        M = 4.899 greatest_age^-0.916, or 4.118 k^0.73 L∞^-0.33 with L∞ in cm
        max_age = ceil(ln(100) / M), at which 1% survive

    Examples
    --------
    >>> import mseteach as mse
    >>> albacore = mse.LifeHistoryStock(
    ...     asymptotic_length=128, growth_rate=0.19, age_at_length_0=-1.6, steepness=0.8,
    ...     mature_length_50=86, mature_length_95=97, selected_length_50=65,
    ...     selected_length_95=80, natural_mortality=mse.Between(0.3, 0.5))
    >>> round(albacore.maturity_50, 2), albacore.max_age
    (4.27, 12)
    """

    worked_out = (*_FOLLOWS, "natural_mortality", "max_age")

    # fmt: off
    asymptotic_length: float = _inherited("asymptotic_length", ...)
    growth_rate: float = _inherited("growth_rate", ...)
    age_at_length_0: float = setting(
        0.0, "Age at length 0",
        "The growth curve, drawn backwards, reaches no length at this age, the von Bertalanffy t0.",
        unit="years", ge=-100, lt=1)
    mature_length_50: float = setting(
        ..., "Length at 50% maturity", "Half of the fish of this length are mature.",
        unit="cm", gt=0)
    mature_length_95: float = setting(
        ..., "Length at 95% maturity", "Of the fish of this length, 95% are mature.",
        unit="cm", gt=0)
    selected_length_50: float | None = setting(
        None, "Length at 50% selectivity",
        "Fish of this length meet half of the fishing mortality; if it is empty, they are caught "
        "as they mature.", unit="cm", gt=0)
    selected_length_95: float | None = setting(
        None, "Length at 95% selectivity", "Fish of this length meet 95% of the fishing mortality.",
        unit="cm", gt=0)
    greatest_age: float | None = setting(
        None, "Greatest age seen",
        "The oldest fish ever found was this old, which gives natural mortality if that is unknown.",
        unit="years", ge=0.25, le=limits.AGES)
    steepness: float = _inherited("steepness", ...)
    initial_depletion: float = _inherited("initial_depletion", 0.4)
    length_cv: float = _inherited("length_cv", 0.1)
    # fmt: on

    def __init__(self, *unnamed: Any, **values: Any) -> None:
        super().__init__(*unnamed, **values)
        # A copy or a stored stock names every setting, so each assumption is told only once.
        if "natural_mortality" not in values:
            basis = "its greatest age" if self.greatest_age else "its growth, a weak guide"
            warn(
                f"The stock's natural mortality is taken as {self.natural_mortality:.3g} a year, "
                f"from {basis} (Then et al. 2015)."
            )
        if "selected_length_50" not in values:
            warn("No selected_length_50 is given, so the stock's fish are caught as they mature.")

    @classmethod
    def _prepared(cls, values: dict[str, Any]) -> dict[str, Any]:
        given = {n: v for n, v in values.items() if not (v is None and n in cls.worked_out)}
        for name in _FOLLOWS.keys() & given.keys():
            if not isinstance(given[name], float | int):
                cls._refuse({name: f"left out, since it follows from {_FOLLOWS[name]}"}, given)
        return super()._prepared(given)

    def model_post_init(self, _: Any) -> None:
        def fill(found: dict[str, Any]) -> None:
            vars(self).update({n: v for n, v in found.items() if n not in self.model_fields_set})

        fill({name: float(value) for name, value in self._following().items()})
        fill({"max_age": self._oldest()})

    def _following(self) -> dict[str, Any]:
        """What the inputs imply. NaN where they conflict."""
        asymptote, rate, start = self.asymptotic_length, self.growth_rate, self.age_at_length_0
        found = {"length_at_age_1": asymptote * -np.expm1(-rate * (1 - start))}
        for name, source in list(_FOLLOWS.items())[1:]:
            length = getattr(self, source)
            length = getattr(self, f"mature_length{source[-3:]}") if length is None else length
            with np.errstate(all="ignore"):
                found[name] = start - np.log1p(-length / asymptote) / rate
        if self.greatest_age is None:
            return found | {"natural_mortality": 4.118 * rate**0.73 * asymptote**-0.33}
        return found | {"natural_mortality": 4.899 * self.greatest_age**-0.916}

    def _oldest(self) -> int:
        ages = [np.log(100) / self.natural_mortality, self.maturity_50, self.selectivity_50, 3]
        return int(np.ceil(min(np.nanmax(ages), limits.AGES)))

    def _agrees(self, name: str) -> bool:
        """Whether a setting is what the inputs imply."""
        implied = self._oldest() if name == "max_age" else self._following()[name]
        return bool(np.isclose(getattr(self, name), implied, rtol=1e-12, atol=0, equal_nan=True))

    def _as_given(self) -> dict[str, Any]:
        implied = {name: None for name in self.worked_out if self._agrees(name)}
        return super()._as_given() | implied

    def _with(self, values: dict[str, Any]) -> Self:
        changed = super()._with(values)
        following = {n: v for n, v in changed._following().items() if self._agrees(n)}
        return changed.model_copy(update=following)

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if own := dict(self._input_conflicts()):
            yield from own.items()
        else:
            yield from super()._conflicts()

    def _input_conflicts(self) -> Iterator[tuple[str, str]]:
        longest = self.asymptotic_length
        newborn = longest * -np.expm1(self.growth_rate * self.age_at_length_0)
        for kind in ("mature", "selected"):
            names = f"{kind}_length_50", f"{kind}_length_95"
            half, most = (getattr(self, name) for name in names)
            if (half is None) != (most is None):
                yield names[half is not None], f"given along with {names[half is None]}"
            elif half is None:
                continue
            elif not newborn < half < longest:
                span = f"above the length at age 0 ({newborn:.3g}) and " * bool(newborn > 0)
                yield names[0], f"{span}below the length of old fish ({longest:g})"
            elif not half < most < longest:
                yield names[1], f"above {half:g} and below the length of old fish ({longest:g})"
        for name, source in _FOLLOWS.items():
            if not self._agrees(name):
                yield name, f"left out, since it follows from {source}"
        if self.greatest_age is not None and not self._agrees("natural_mortality"):
            yield (
                "greatest_age",
                "None if natural_mortality is given, since it serves only for that",
            )
        elif not self.spec("natural_mortality").holds(self.natural_mortality):
            yield "natural_mortality", f"given, since growth implies {self.natural_mortality:.3g}"
