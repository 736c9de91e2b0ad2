"""What an assessment is told about a species and its data."""

from collections.abc import Iterator

import numpy as np

from mseteach.stocks.life_history import logistic
from mseteach.support import limits
from mseteach.support.arrays import Array, sd_of_cv
from mseteach.support.errors import InputError
from mseteach.support.settings import Settings, setting

GROWTH_CURVE = ("asymptotic_length", "growth_rate", "age_at_length_0")
"""The inputs that give length at age."""
LENGTH_CV = 0.1
"""How much fish of one age differ in length, where nothing says."""


class LifeHistory(Settings):
    """Facts about a species that assessment models take as known. Give those that your model needs.

    Lengths may be in another unit than cm, if all are.

    Notes
    -----
    Growth follows von Bertalanffy's curve::

        length = L∞ (1 - exp(-K (age - t0)))
        weight = coefficient × length ^ exponent

    Examples
    --------
    >>> import mseteach as mse
    >>> life = mse.LifeHistory(natural_mortality=0.2, steepness=0.8)
    >>> mse.redfish().replace(life_history=life).life_history.steepness
    0.8
    """

    # fmt: off
    max_age: int | None = setting(
        None, "Oldest age", "Ages run from 0 to this one, which holds all older fish too.",
        unit="years", par="max_age", ge=3, le=limits.AGES)
    natural_mortality: float | None = setting(
        None, "Natural mortality", "Fish die of causes other than fishing at this rate.",
        unit="per year", par="M", ge=0.001, le=20)
    steepness: float | None = setting(
        None, "Steepness",
        "A stock at a fifth of its unfished size still produces this share of its unfished "
        "recruitment.", unit="share", par="steepness", gt=0.2, lt=1)
    recruitment_sd: float | None = setting(
        None, "Recruitment variability",
        "Recruitment strays from its expected value by about this much from year to year.",
        unit="log SD", par="sigma_R", gt=0, le=500)
    asymptotic_length: float | None = setting(
        None, "Length of old fish",
        "Very old fish approach this mean length, the von Bertalanffy L∞.",
        unit="cm", par="Linf", gt=0, le=1e5)
    growth_rate: float | None = setting(
        None, "Speed of growth",
        "Fish approach their full length at this rate, the von Bertalanffy K.",
        unit="per year", par="K", gt=0, le=20)
    age_at_length_0: float | None = setting(
        None, "Age at length 0",
        "The growth curve, drawn backwards, reaches no length at this age, the von Bertalanffy t0.",
        unit="years", par="t0", lt=1)
    weight_coefficient: float | None = setting(
        None, "Weight at unit length",
        "A fish weighs this much times its length raised to the weight exponent.",
        unit="weight", par="wl_a", gt=0, le=1e12)
    weight_exponent: float | None = setting(
        None, "Weight exponent", "Weight rises with length to this power, which is usually near 3.",
        unit="power", par="wl_b", ge=1, le=10)
    mature_length_50: float | None = setting(
        None, "Length at 50% maturity", "Half of the fish of this length are mature.",
        unit="cm", par="L50", gt=0)
    mature_length_95: float | None = setting(
        None, "Length at 95% maturity", "Of the fish of this length, 95% are mature.",
        unit="cm", par="L95", gt=0)
    index_cv: float | None = setting(
        None, "Error of the index",
        "The index is believed to miss by about this share of its value: 0.2 is 20%.",
        unit="CV", par="cv_index", ge=0)
    catch_cv: float | None = setting(
        None, "Error of the catches",
        "Reported catches are believed to miss by about this share of their value: 0.1 is 10%.",
        unit="CV", par="cv_catch", ge=0)
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        for name in ("mature_length_50", "mature_length_95"):
            length = getattr(self, name)
            if length and self.asymptotic_length and length >= self.asymptotic_length:
                yield name, f"below the length of old fish ({self.asymptotic_length:g})"

    def need(self, name: str) -> float:
        """An input's value, or an error that names it."""
        if (value := getattr(self, name)) is None:
            spec = self.spec(name)
            raise InputError(
                f"This model needs the life-history input {name} ({spec.label.lower()}; "
                f"{spec.par!r} in a file), which is missing."
            )
        return value  # type: ignore[no-any-return]

    def log_sd(self, cv: str) -> float:
        """A CV as a standard deviation on the log scale: √ln(1 + CV²)."""
        return float(sd_of_cv(self.need(cv)))

    def length(self, ages: Array | float) -> Array:
        """Mean length at age."""
        grown = -np.expm1(
            -self.need("growth_rate") * (np.asarray(ages) - self.need("age_at_length_0"))
        )
        return self.need("asymptotic_length") * np.maximum(grown, 0)

    def weight(self, ages: Array | float) -> Array:
        """Weight at age. At an infinite age it is W∞."""
        return self.need("weight_coefficient") * self.length(ages) ** self.need("weight_exponent")

    def age_at(self, length: str) -> float:
        """The age, at least 1, at which fish reach the named length."""
        left = np.log1p(-self.need(length) / self.need("asymptotic_length"))
        return float(max(1, self.need("age_at_length_0") - left / self.need("growth_rate")))

    def maturity_ages(self, oldest: int) -> tuple[float, float]:
        """The ages at 50% and 95% maturity, for a model whose plus group is ``oldest``."""
        half = min(oldest / 2, self.age_at("mature_length_50"))
        return half, max(half + 0.5, self.age_at("mature_length_95"))

    def maturity(self, oldest: int) -> Array:
        """The share mature at ages 0 to ``oldest``, scaled to reach 1."""
        mature = logistic(np.arange(oldest + 1), *self.maturity_ages(oldest))
        return mature / mature[-1]
