"""The age-structured stock of mseR (Kronlund, Cox and Cleary 2012, Appendix A)."""

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Literal

import numpy as np

from mseteach import limits
from mseteach.arrays import Array, sum_over_ages
from mseteach.settings import setting
from mseteach.stocks import life_history
from mseteach.stocks.age_population import AgeDynamics, AgePopulation
from mseteach.stocks.base import ReferencePoints, Stock
from mseteach.stocks.biology import LifeHistory
from mseteach.stocks.catch_equation import Mortality
from mseteach.stocks.equilibrium import Equilibrium, survivorship
from mseteach.stocks.history import History
from mseteach.stocks.recruitment import BevertonHolt, recruitment_multipliers
from mseteach.stocks.with_ages import StockWithAges
from mseteach.streams import Streams

if TYPE_CHECKING:
    import pandas as pd


class AgeStructuredStock(StockWithAges):
    """A stock with ages, growth, maturity and Beverton-Holt recruitment.

    Its biomass is the spawning biomass. The defaults are the groundfish of the mseR exercise.

    >>> round(AgeStructuredStock(msy_method="mser").reference_points.msy, 4)
    4.9198
    """

    history_note = (
        "could not be brought to the initial depletion: those already below it were left "
        "unfished, and those still above it were fished at the cap"
    )

    # fmt: off
    unfished_biomass: float = setting(
        100.0, "Unfished biomass B0", "Spawning biomass at equilibrium with no fishing.",
        unit="thousand t", par="pars$B0", gt=0, le=1e15)
    steepness: float = setting(
        0.69, "Steepness", "Share of unfished recruitment produced at a fifth of B0.",
        par="pars$rSteepness", gt=0.2, lt=1)
    recruitment_autocorrelation: float = setting(
        0.0, "Recruitment autocorrelation", "Lag-1 correlation of log recruitment deviations.",
        par="pars$gammaR", gt=-1, lt=1)
    recruitment_sd: float = setting(
        0.7, "Recruitment error", "Standard deviation of each year's fresh log deviation.",
        par="pars$sigmaR", ge=0, le=5)
    maturity_50: float = setting(
        6.0, "Age at 50% maturity", "Half of the fish are mature at this age.",
        unit="years", par="pars$aMat50", gt=1, le=limits.AGES)
    maturity_95: float = setting(
        9.0, "Age at 95% maturity", "95% of the fish are mature at this age.",
        unit="years", par="pars$aMat95", gt=1, le=limits.AGES)
    selectivity_50: float = setting(
        6.0, "Age at 50% selectivity", "Fish of this age meet half of the fishing mortality.",
        unit="years", par="pars$aSel50", gt=0, le=limits.AGES)
    selectivity_95: float = setting(
        9.0, "Age at 95% selectivity", "Fish of this age meet 95% of the fishing mortality.",
        unit="years", par="pars$aSel95", gt=0, le=limits.AGES)
    natural_mortality: float = setting(
        0.15, "Natural mortality M", "Instantaneous rate of death from causes other than fishing.",
        unit="per year", par="pars$M", ge=0.001, le=5)
    weight_coefficient: float = setting(
        3e-6, "Allometric a (c1)", "Weight is a × length^b.",
        unit="kg", par="pars$c1", ge=1e-15, le=1e6)
    weight_exponent: float = setting(
        3.0, "Allometric b (c2)", "Weight is a × length^b.", par="pars$c2", ge=1, le=10)
    asymptotic_length: float = setting(
        80.0, "Asymptotic length", "Mean length of very old fish.",
        unit="cm", par="pars$Linf", gt=0, le=1e5)
    length_at_age_1: float = setting(
        20.0, "Length at age 1", "Mean length of recruits.", unit="cm", par="pars$L1", ge=0.001)
    growth_rate: float = setting(
        0.2, "von Bertalanffy k", "How fast fish approach the asymptotic length.",
        unit="per year", par="pars$vonK", gt=0, lt=1)
    length_cv: float = setting(
        0.4, "Spread of length at age", "Relative spread of length; it raises the mean weight.",
        par="pars$sigmaL", ge=0, le=10)
    station_error: float = setting(
        2.2, "Survey sampling error", "Error of one station. A survey's error is this divided by "
        "the square root of its stations; 0 is an exact survey.", par="pars$tau", ge=0, le=20)
    last_year: int = setting(
        100, "Total years", "The simulation runs from year 1 to this year.",
        par="pars$nT", ge=3, le=limits.YEARS)
    first_managed_year: int = setting(
        50, "First managed year", "The procedure sets the TAC from this year on.",
        par="pars$tMP", ge=2, le=limits.YEARS)
    ages: int = setting(
        25, "Number of age classes", "Ages run from 1; the last one holds all older fish too.",
        par="pars$nAges", ge=3, le=limits.AGES)
    initial_depletion: float = setting(
        0.15, "Initial depletion", "Spawning biomass in the year before management starts.",
        unit="× B0", par="pars$initDepTarg", gt=0, le=1)
    history: Literal["rise_and_fall", "catch_maximising"] = setting(
        "rise_and_fall", "Fishing history", "Shape of F before management: a rise and fall, or "
        "the spline that takes the most catch (slower).", par="pars$history")
    msy_method: Literal["exact", "mser"] = setting(
        "exact", "MSY method", "'exact' sums the catch over ages; 'mser' approximates it from the "
        "spawning biomass, as the mseR guide does.", par="pars$msyMethod")
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        yield from super()._conflicts()
        for larger, smaller in (
            ("maturity_95", "maturity_50"),
            ("selectivity_95", "selectivity_50"),
            ("asymptotic_length", "length_at_age_1"),
            ("last_year", "first_managed_year"),
        ):
            if getattr(self, larger) <= (other := getattr(self, smaller)):
                yield larger, f"above the {self.spec(smaller).label.lower()} ({other:g})"
        for name in ("maturity_50", "selectivity_50"):
            if getattr(self, name) > self.ages:
                yield name, f"at most the number of age classes ({self.ages})"
        if self.ages * self.last_year > limits.YEAR_AGES:
            yield "ages", f"at most {limits.YEAR_AGES // self.last_year} with this many years"

    @property
    def years(self) -> range:
        return range(1, self.last_year + 1)

    @property
    def managed_years(self) -> range:
        return range(self.first_managed_year, self.last_year + 1)

    @property
    def reference_points(self) -> ReferencePoints:
        return _reference_points(self._biology())

    def index_sd(self, stations: int) -> float:
        return self.station_error / stations**0.5

    def known_life_history(self) -> LifeHistory:
        def length(age: float) -> float:  # fish of any age fall just short of the asymptote
            return min(float(self._lengths(np.array(age))), (1 - 1e-12) * self.asymptotic_length)

        spread = life_history.mean_weight(
            np.array(1.0), self.weight_coefficient, self.weight_exponent, self.length_cv
        )
        long_run_sd = self.recruitment_sd / np.sqrt(1 - self.recruitment_autocorrelation**2)
        return LifeHistory(
            max_age=self.ages,
            natural_mortality=self.natural_mortality,
            steepness=self.steepness,
            recruitment_sd=float(np.clip(long_run_sd, 0.05, 500)),
            asymptotic_length=self.asymptotic_length,
            growth_rate=self.growth_rate,
            age_at_length_0=1
            + np.log1p(-self.length_at_age_1 / self.asymptotic_length) / self.growth_rate,
            weight_coefficient=float(spread),
            weight_exponent=self.weight_exponent,
            mature_length_50=length(self.maturity_50),
            mature_length_95=length(self.maturity_95),
        )

    def at_age(self) -> "pd.DataFrame":
        """Length (cm), weight (kg), maturity, selectivity and unfished numbers at each age."""
        import pandas as pd

        dynamics = self._dynamics()
        columns = {
            "length": self._lengths(np.arange(1, self.ages + 1)),
            "weight": dynamics.schedules.weight,
            "maturity": dynamics.schedules.maturity,
            "selectivity": dynamics.schedules.selectivity,
            "unfished_numbers": dynamics.first_numbers,
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(1, self.ages + 1, name="age"))

    def start(self, streams: Streams) -> AgePopulation:
        biology = self._biology()
        shared = _after_history(biology, streams)
        population = shared.branch(self.first_managed_year - 1, self.regime())
        points = _reference_points(biology)
        constants = {name: getattr(points, name) for name in ("b_msy", "msy", "f_msy")}
        constants |= {"b0": self.unfished_biomass, "station_error": self.station_error}
        population.constants |= {name: np.full(streams.count, v) for name, v in constants.items()}
        return population

    def _biology(self) -> "AgeStructuredStock":
        """This stock with all that cannot affect its history reset, so that caches are shared."""
        reset = (*Stock.model_fields, "station_error")
        return self.model_copy(update={n: type(self).model_fields[n].default for n in reset})

    def _lengths(self, ages: Array) -> Array:
        return life_history.length_at_age(
            ages,
            self.length_at_age_1,
            self.asymptotic_length,
            self.growth_rate,
        )

    def _dynamics(self) -> AgeDynamics:
        ages = np.arange(1, self.ages + 1)
        schedules = life_history.Schedules(
            weight=life_history.mean_weight(
                self._lengths(ages), self.weight_coefficient, self.weight_exponent, self.length_cv
            ),
            maturity=life_history.logistic(ages, self.maturity_50, self.maturity_95),
            selectivity=life_history.logistic(ages, self.selectivity_50, self.selectivity_95),
            natural_mortality=self.natural_mortality,
        )
        alive = survivorship(Mortality(schedules, np.array(0.0)).survival)
        r0 = self.unfished_biomass / float(sum_over_ages(alive, schedules.spawning_weight))
        return AgeDynamics(
            schedules,
            BevertonHolt.from_steepness(self.steepness, self.unfished_biomass, r0),
            first_numbers=r0 * alive,
        )

    def _equilibrium(self) -> Equilibrium:
        dynamics = self._dynamics()
        return Equilibrium(dynamics.schedules, dynamics.recruitment, self.msy_method == "mser")


@lru_cache(maxsize=64)
def _reference_points(stock: AgeStructuredStock) -> ReferencePoints:
    return stock._equilibrium().reference_points().replace(b0=stock.unfished_biomass)


@lru_cache(maxsize=2)
def _after_history(stock: AgeStructuredStock, streams: Streams) -> AgePopulation:
    """The population when management starts. Every procedure branches from the same one."""
    multipliers = recruitment_multipliers(
        streams.normal("recruitment", stock.last_year),
        stock.recruitment_sd,
        stock.recruitment_autocorrelation,
    )
    dynamics, years = stock._dynamics(), stock.first_managed_year - 1
    rates = getattr(
        History(dynamics, multipliers[:years], stock.initial_depletion), stock.history
    )()
    population = AgePopulation(dynamics, multipliers)
    for row, rate in enumerate(rates):
        population.fish_at_rate(row, rate)
    reached = population.series["biomass"][years - 1] / stock.unfished_biomass
    population.constants["history_missed"] = np.abs(reached / stock.initial_depletion - 1) > 1e-6
    return population
