"""The yearly stock of one sex, fleet and area that stands for a Stock Synthesis model."""

import numpy as np
import pandas as pd

from mseteach.assessment.age_data import AgeData
from mseteach.readers.programs import pooling
from mseteach.readers.programs.admb import number
from mseteach.readers.programs.pooling import Unrepresentable
from mseteach.readers.programs.synthesis_ages import (
    ages_of,
    biology_rows,
    catch_rows,
    selectivity_rows,
)
from mseteach.readers.programs.synthesis_report import Report, Table
from mseteach.stocks.catch_equation import share_caught
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError

_HIGHEST_F = 50.0
_CLOSE_ENOUGH = 0.02
_LARGEST_RESCALING = 2.5


class _Morphs:
    """Arrays shaped (season, morph, year, age), from the age by which all recruits have settled.

    A morph is one sex, growth pattern, settlement and platoon.
    """

    def __init__(self, numbers: Table, biology: Table, years: range, seasons: int) -> None:
        self.years, self._ages, self._biology = years, ages_of(numbers, years), biology
        self.codes, self.seasons = np.unique(numbers.whole("morph")), range(1, seasons + 1)
        self.first_age = 0
        counts = self.summed(numbers, "NUMBERS_AT_AGE")
        self.first_age = int(counts.any(axis=(0, 2)).argmax(axis=-1).max())
        self.numbers = counts[..., self.first_age :]
        self._arrival = self.numbers[..., 0].any(axis=-1).argmax(axis=0)
        self.settled = np.ones(self.numbers.shape)
        self.settled[..., 0] = (np.arange(seasons)[:, None] >= self._arrival)[..., None]

    def on_arrival(self, values: Array) -> Array:
        """By (morph, year, age): the first season's values, but recruits' in the season they settle."""
        found = values[0].copy()
        found[..., 0] = values[self._arrival, np.arange(len(self.codes)), :, 0]
        return found

    def unfished_recruits(self, virgin: Table) -> float:
        rows = (
            virgin.in_season(season + 1).where(morph=str(code))
            for season, code in zip(self._arrival, self.codes, strict=True)
        )
        return float(sum(own[str(self.first_age)].sum() for own in rows))

    def summed(self, rows: Table, section: str) -> Array:
        """The total over areas of rows that must cover every season, morph and year."""
        seasons = rows.whole("seas") if "seas" in rows.cells else np.ones(len(rows), int)
        keys = [seasons, rows.whole("morph"), rows.whole("yr")]
        wanted = self.seasons, self.codes, self.years
        values = rows.at_age(self._ages)
        total = pd.DataFrame(values).groupby(keys).sum()
        shape = tuple(map(len, wanted))
        whole = len(total) == np.prod(shape) and (values >= 0).all()
        if not whole or list(map(set, keys)) != list(map(set, wanted)):
            raise InputError(
                f"{rows.name}: {section} must have a number, 0 or more, for every morph, year and "
                "age. The file is damaged or cut short."
            )
        return total.to_numpy().reshape(*shape, -1)[..., self.first_age :]

    def held(self, rows: Table | None, column: str) -> Array:
        return np.array([self.held_in(s, rows and rows.in_season(s), column) for s in self.seasons])

    def held_in(self, season: int, rows: Table | None, column: str) -> Array:
        """Each row's values from its year on; without rows, a column of the last year's biology."""
        found = np.empty((len(self.codes), len(self.years), len(self._ages)))
        biology = self._biology.in_season(season)
        for morph, code in zip(found, self.codes, strict=True):
            last = biology.where(morph=str(code))
            if len(last) != len(self._ages):
                raise InputError(
                    f"{last.name}: Biology_at_age must have each age of morph {code} once."
                )
            morph[:] = last[column]
            if rows and (own := rows.where(morph=str(code))):
                given = pd.DataFrame(own.at_age(self._ages), own.whole("yr")).groupby(level=0)
                values = given.mean().reindex(self.years).ffill().to_numpy()
                np.copyto(morph, values, where=~np.isnan(values))
        return found[..., self.first_age :]


def pooled_stock(
    report: Report,
    history: Table,
    parameters: dict[str, float],
    tables: dict[str, pd.DataFrame],
    series: pd.DataFrame,
    notes: list[str],
) -> tuple[AgeData, float]:
    """The stock with the same numbers, catch and spawners; and its unfished recruits."""
    years = range(series.index[0], series.index[-1] + 1)
    rows = report.table("numbers_at_age", ["morph", "yr", "beg/mid", "era", "0"])
    biology, selectivity = biology_rows(report), selectivity_rows(report)
    caught = catch_rows(report, tables["fleets"])
    if not (rows and biology and caught):
        absent = "NUMBERS_AT_AGE" if not rows else "CATCH_AT_AGE" if biology else "Biology_at_age"
        raise Unrepresentable(f"It has no {absent} table. Ask for detailed output in starter.ss.")
    rows = rows.where(**{"beg/mid": "b"})
    durations = _durations(report, int(parameters["seasons"]))
    morphs = _Morphs(rows.where(era="time").once(), biology, years, len(durations))
    natural = _natural(report, morphs, biology, durations)
    season = int(history.whole("seas")[np.nan_to_num(history["spawnbio"]).argmax()])
    spawn = morphs.held_in(season, selectivity and selectivity.where(factor="fecund"), "mat*fecund")
    weights = morphs.held(report.table("mean_body_wt(begin)", ["morph", "yr", "0"]), "wt_beg")
    numbers = morphs.on_arrival(morphs.numbers)
    pooled = pooling.pooled_biology(numbers, natural.sum(axis=0), morphs.on_arrival(weights), spawn)
    if not morphs.first_age:
        pooled["maturity"][:, 0] = 0
    catch, catch_weight = _catch(morphs, caught, selectivity, weights)
    natural, fishing = _seasonal_rates(morphs, natural, catch)
    pooled |= {"fishing_mortality": fishing.sum(axis=0), "catch_numbers": catch.sum(axis=0)}
    by_year = tables["catches"].groupby("year")
    dead = series.catch if tables["catches"].discards.any() else by_year["fitted"].sum()
    pooled["catch_weight"] = _weights_that_give(dead.to_numpy(), catch_weight, pooled)
    data = pooling.age_data(
        pooled, 0.0, name=report.name, first_year=years[0], first_age=morphs.first_age
    )
    notes[:0] = _notes(report, parameters, morphs, biology.in_season(season), durations)
    data = _spawning(report, data, season, durations, (natural, fishing), series.ssb, notes)
    notes += pooling.closure_notes(data)
    return data, morphs.unfished_recruits(rows.where(era="virg"))


def _durations(report: Report, seasons: int) -> Array:
    """Of each season, in years."""
    cells = (report.text("definitions", r"Season_Durations:?(.*)") or "1").split()
    found = np.array([number(cell, f"{report.name}: Season_Durations") for cell in cells])
    if len(found) != seasons or not (found > 0).all():
        raise Unrepresentable(f"It has {seasons} seasons, but not a duration for each.")
    return found


def _natural(report: Report, morphs: _Morphs, biology: Table, durations: Array) -> Array:
    """Each season's whole M. Older reports give its changes only as Z in a run with no fishing."""
    rows = report.table("natural_mortality", ["morph", "yr", "0"])
    if rows and "area" in rows.cells:  # area 0 leaves out what predators kill
        rows = Table(rows.name, rows.cells[rows.text("area") != "0"])
    natural = morphs.held(rows, "m") * durations[:, None, None, None] * morphs.settled
    changes = report.text("parameters", r"\d+\s+(NatM\S*_(?:BLK|DEV|ENV|Trend))")
    unfished = report.table("z_at_age_annual_1", ["bio_pattern", "sex", "yr", "0"], ragged=True)
    if rows or not (changes and unfished) or len(durations) > 1:
        return natural
    for morph, code in zip(natural[0], morphs.codes, strict=True):
        own = biology.where(morph=str(code))
        given = unfished.where(**{name: own.text(name).iloc[0] for name in ("bio_pattern", "sex")})
        ages = [str(morphs.first_age + at) for at in range(morph.shape[1])]
        cells = given.cells.reindex(columns=ages).apply(pd.to_numeric, errors="coerce")
        by_year = cells.where(np.isfinite(cells)).groupby(given.whole("yr")).mean()
        deaths = by_year.reindex(morphs.years).ffill().ffill(axis=1).to_numpy()
        morph += np.nan_to_num(deaths - deaths[-1])
    return natural


def _catch(
    morphs: _Morphs, caught: Table, selectivity: Table | None, weights: Array
) -> tuple[Array, Array]:
    """The dead catch of all fleets by (season, year, age), and its mean weight by (year, age)."""
    numbers, weight, shares = np.zeros((3, *morphs.numbers.shape))
    weighed = selectivity and selectivity.where(factor="bodywt")
    for fleet in caught.text("fleet").unique():
        own = morphs.summed(caught.where(fleet=fleet.lower()), "CATCH_AT_AGE")
        share = own + 1e-15 * morphs.numbers + 1e-200  # a year with no catch still needs a weight
        numbers += own
        selected = morphs.held(weighed and weighed.where(fleet=fleet), f"selwt:_{fleet}")
        weight += share * np.where(np.isnan(selected), weights, selected)
        shares += share
    return numbers.sum(axis=1), weight.sum(axis=(0, 1)) / shares.sum(axis=(0, 1))


def _seasonal_rates(morphs: _Morphs, natural: Array, catch: Array) -> tuple[Array, Array]:
    """M, and the F that takes the catch, by (season, year, age). Each is a season's whole amount."""
    numbers = morphs.numbers.sum(axis=1)
    survival = pooling.weighted(np.exp(-natural).swapaxes(0, 1), morphs.numbers.swapaxes(0, 1))
    mortality = -np.log(survival)
    low, high = np.zeros(catch.shape), np.full(catch.shape, _HIGHEST_F)
    for _ in range(60):
        middle = (low + high) / 2
        taken = numbers * share_caught(middle, mortality)
        low, high = np.where(taken < catch, (middle, high), (low, middle))
    recruits = morphs.on_arrival(morphs.numbers)[:, None]
    return mortality, low * pooling.weighted(morphs.settled.swapaxes(0, 1), recruits)


def _weights_that_give(dead: Array, weight: Array, pooled: dict[str, Array]) -> Array:
    """Catch weights at which a year's steady F takes the catch of its seasons, and ``dead`` in all.

    The report's own weights are of all fish caught, dead or not.
    """
    share = share_caught(pooled["fishing_mortality"], pooled["natural_mortality"])
    taken, caught = pooled["stock_numbers"] * share, pooled["catch_numbers"]
    weight = weight * np.where((taken > 0) & (caught > 0), caught / taken, 1)
    total = (taken * weight).sum(axis=1)
    return weight * np.where((total > 0) & (dead > 0), dead / total, 1)[:, None]


def _spawning(
    report: Report,
    data: AgeData,
    season: int,
    durations: Array,
    rates: tuple[Array, Array],
    reported: pd.Series,
    notes: list[str],
) -> AgeData:
    """The stock with the deaths before spawning, and the maturity, that give the reported SSB."""

    def at(timing: float) -> AgeData:
        passed = np.clip(season - 1 + timing - np.arange(len(durations)), 0, 1)
        before = [pooling.weighted(passed[:, None, None], rate) for rate in rates]
        return data.adding(m_before_spawning=before[0], f_before_spawning=before[1])

    def shortfall(stock: AgeData) -> Array:
        return (reported / stock.summary().ssb).to_numpy()

    stated = report.value("definitions", r"Spawn_timing_in_season:|spawntiming as frac\. of year:")
    if np.isnan(stated):  # early reports leave it out: try each half month
        data = min(map(at, np.arange(24) / 24), key=lambda d: np.std(np.log(shortfall(d))))
    else:  # Stock Synthesis multiplies it by the yearly rate
        data = at(stated / durations[season - 1])
    scale, female = shortfall(data), report.value("parameters", "FracFemale_GP_1")
    if abs(scale[0] - female) < 1e-3 and np.ptp(scale) < _CLOSE_ENOUGH:
        return data.adding(maturity=data.need("maturity") * female)  # one sex; a share spawns
    if _CLOSE_ENOUGH < np.abs(np.log(scale)).max() < np.log(_LARGEST_RESCALING):
        notes.append(
            "The report's tables at age do not add up to its spawning biomass, so each year's "
            f"maturity is multiplied by {scale.min():.2f} to {scale.max():.2f} to match it."
        )
        return data.adding(maturity=data.need("maturity") * scale[:, None])
    return data


def _notes(
    report: Report, parameters: dict[str, float], morphs: _Morphs, biology: Table, durations: Array
) -> list[str]:
    females, groups = biology.where(sex="1"), len(morphs.codes)
    eggs = "mat_f_wtatage" in biology.cells and not np.allclose(
        females["mat*fecund"][-1:], females["mat_f_wtatage"][-1:], rtol=0.01
    )
    said = {
        f"The {len(durations)} seasons are one year, with steady fishing that takes the same "
        "weight at each age. The catch's spread over the seasons stays as it was.":
            len(durations) > 1,
        "Recruits that settle later in the year are counted from its start, with only the deaths "
        "that follow their settling.": not morphs.settled.all(),
        f"The model starts at age {morphs.first_age}, by which all recruits have settled.":
            morphs.first_age > 0,
        f"Each of the assessment's years lasts {12 * durations.sum():.3g} months, and so does each "
        "year here: catches, rates and ages are all by that step.": abs(durations.sum() - 1) > 0.01,
        "The two sexes are one, with their summed numbers and mean weight and mortality. Spawning "
        "biomass is still female only, so maturity is the mature females' share, which stays as "
        "recent fishing left it.":
            parameters["sexes"] > 1,
        f"The {parameters['areas']} areas are one, with no movement.": parameters["areas"] > 1,
        f"The {groups} groups of sex, growth pattern, settlement and platoon are one.":
            groups > parameters["sexes"],
        "Spawning biomass stands for the report's spawning output, which is not a weight.": eggs,
        "Harvest rates at mid-year become the F that takes the same catch.":
            report.text("time_series", "TIME_SERIES.*(Pope)"),
    }  # fmt: skip
    return [note for note, applies in said.items() if applies]
