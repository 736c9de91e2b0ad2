"""Making a stock's tables fit for use. Each repair is said in a warning."""

from collections.abc import Mapping

import numpy as np

from mseteach.assessment.age_data import TOTALS, AgeData, filled
from mseteach.readers.age_tables import WORDS, RawStock, without_gap_codes
from mseteach.readers.headings import TONNES_IN, unit_in
from mseteach.readers.spans import runs
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, counted, warn

Tables = dict[str, Array]

USUAL_M = 0.2
WEIGHTS = ("catch_weight", "stock_weight", "landings_weight", "discards_weight")
_NUMBERS = ("catch_numbers", "landings_numbers", "discards_numbers", "stock_numbers")
_SHARES = ("maturity", "f_before_spawning", "m_before_spawning")
_HEAVIEST_FISH = 700  # kg: no assessed stock has an age with a higher mean


def mended(stock: RawStock, years: tuple[int, int] | None = None) -> AgeData:
    """The stock with whole biology, in kg and thousands. Gaps in the catch stay."""
    data = stock.data.cut(years=years) if years else stock.data
    tables = {name: without_gap_codes(block.array) for name, block in data.blocks}
    tables = {name: values for name, values in tables.items() if not np.isnan(values).all()}
    _catch_from_its_parts(tables, data)
    data = _without_empty_ends(data.adding(**tables))
    tables = {name: data[name].to_numpy() for name in tables if name in data.quantities}
    _totals_to_tonnes(tables, stock.units)
    _catch_from_shares(tables, data)
    _to_kilograms(tables, stock.units)
    _to_thousands(tables, stock.units)
    _to_shares(tables)
    _fill_biology(tables, data)
    _assume_what_is_absent(tables)
    if "catch_numbers" in tables:
        _match_landings_to_catch(tables)
        _name_gaps_in_catch(tables["catch_numbers"], data)
    return data.adding(**tables)


def _catch_from_its_parts(tables: Tables, data: AgeData) -> None:
    if "landings_numbers" not in tables:
        return
    landed, none = tables["landings_numbers"], np.zeros(data.shape)
    discarded = tables.get("discards_numbers", none)
    if not (tables.get("catch_numbers", none) > 0).any():
        tables["catch_numbers"] = landed + np.nan_to_num(discarded)
        added = "plus the discards were" if (discarded > 0).any() else "were"
        unknown = np.array(data.years)[np.isnan(discarded).all(axis=1)]
        warn(
            f"There is no catch at age, so the landings {added} taken as the catch"
            + (f", with no discards in {runs(unknown)}." if unknown.size else ".")
        )
    if "landings_weight" in tables and not (tables.get("catch_weight", none) > 0).any():
        weight = tables["landings_weight"]
        other = tables.get("discards_weight", weight)
        total = landed + np.nan_to_num(discarded)
        share = np.divide(discarded, total, out=none, where=(discarded > 0) & (other > 0))
        tables["catch_weight"] = np.where(
            share > 0, np.nan_to_num(weight) * (1 - share) + other * share, weight
        )


def are_shares(values: Array) -> bool:
    """Whether every year's values at age add up to 1, or to 100."""
    sums = np.nansum(values, axis=1)
    sums = sums[sums > 0]
    is_table = values.shape[1] > 1 and len(sums) > 2
    return is_table and any(np.allclose(sums, whole, rtol=0.025) for whole in (1, 100))


def _catch_from_shares(tables: Tables, data: AgeData) -> None:
    """ASAP and WHAM keep the catch as shares at age, beside its total weight."""
    if "catch_numbers" not in tables or not are_shares(shares := tables["catch_numbers"]):
        return
    total = tables.get("catch", tables.get("landings"))
    weight = next((name for name in WEIGHTS[:2] if name in tables), None)
    if total is None or weight is None:
        raise InputError(
            f"The catch at age of {data.name or 'the stock'} has the same sum in every year, so it "
            "holds shares and not numbers. Add the weights at age, and the yearly catch in tonnes "
            "in a file called catch.csv."
        )
    _to_kilograms(weights := {name: tables[name] for name in WEIGHTS if name in tables}, {})
    tables |= weights
    mean = np.nansum(shares * filled(tables[weight]), axis=1)
    tables["catch_numbers"] = shares * (total / np.where(mean > 0, mean, np.nan))[:, None]
    warn(
        "The catch at age holds shares, so it was turned into the numbers that give each year's "
        "catch in weight."
    )


def _without_empty_ends(data: AgeData) -> AgeData:
    if "catch_numbers" not in data.quantities:
        return data
    caught = data["catch_numbers"].to_numpy()
    known = np.array(data.years)[~np.isnan(caught).all(axis=1)]
    if len(known) > 2 and (caught[-2] > 0).any() and (caught[-1] == 0).all():
        known = known[:-1]  # zeros hold the place of the year that is not yet over
    if empty := [year for year in data.years if not known[0] <= year <= known[-1]]:
        warn(f"There is no catch at age for {runs(empty)}, so only {known[0]}-{known[-1]} is used.")
    return data.cut(years=(int(known[0]), int(known[-1])))


def _heaviest(weights: Array) -> float:
    """The highest of the ages' median weights."""
    medians = [np.median(column[column > 0]) for column in weights.T if (column > 0).any()]
    return float(max(medians, default=0))


def _products_over_catch(tables: Tables) -> float:
    """Numbers times weights over the stated catch in weight, in the median year. NaN if unknown."""
    stated = tables.get("catch", tables.get("landings"))
    weight = tables.get("catch_weight", tables.get("stock_weight"))
    if stated is None or weight is None or "catch_numbers" not in tables:
        return np.nan
    products = np.nansum(tables["catch_numbers"] * weight, axis=1)
    known = (products > 0) & (stated > 0)
    return float(np.median(products[known] / stated[known])) if known.any() else np.nan


def _to_kilograms(tables: Tables, units: Mapping[str, str]) -> None:
    """So that numbers times weights are tonnes. Tables that give the stated catch are left be."""
    sizes = {name: size for name in WEIGHTS if name in tables and (size := _heaviest(tables[name]))}
    if not sizes:
        return
    main = min(sizes, key=lambda name: sizes[name] * (1 if name in WEIGHTS[:2] else np.inf))
    if grams := [name for name in sizes if sizes[name] > 200 * sizes[main]]:
        _divide_weights(tables, grams)
    ratio = _products_over_catch(tables)
    if 0.3 < ratio < 3:
        return
    size, weights = sizes[main], tables[main][tables[main] > 0]
    unit = unit_in(units.get(main, ""))
    whole = (weights % 1 == 0).all()
    if (
        size > _HEAVIEST_FISH
        or (unit == "g" and size > 2)
        or (unit != "kg" and size >= 20 and (whole or 300 < ratio < 3000))
    ):
        _divide_weights(tables, list(sizes))
    elif unit != "kg" and size > 50:
        warn(
            f"The weights at age, up to {size:.0f}, were taken as kg. If they are grams, every "
            "biomass and catch shown is 1,000 times too large."
        )


def _totals_to_tonnes(tables: Tables, units: Mapping[str, str]) -> None:
    if 0.3 < _products_over_catch(tables) < 3:
        return
    for name in TOTALS:
        unit = unit_in(units.get(name, "")) or "t"
        if name in tables and TONNES_IN.get(unit, 1) != 1:
            tables[name] = tables[name] * TONNES_IN[unit]
            warn(f"The {WORDS[name]} is in {unit}, and was turned into tonnes.")


def _to_thousands(tables: Tables, units: Mapping[str, str]) -> None:
    """By the numbers' stated unit, or by a catch that is stated to be a weight in a known unit."""
    ratio = _products_over_catch(tables)
    total = "catch" if "catch" in tables else "landings"
    sure = unit_in(units.get(total, "")) in TONNES_IN
    stated = unit_in(units.get("catch_numbers", "")) == "millions"
    if (sure and 5e-4 < ratio < 2e-3) or (stated and not ratio > 2e-3):
        factor, unit = 1e3, "millions"
    elif sure and 500 < ratio < 2000:
        factor, unit = 1e-3, "single fish"
    else:
        return
    tables |= {name: tables[name] * factor for name in _NUMBERS if name in tables}
    why = "" if stated else f", as only then do they match the {WORDS[total]}"
    warn(f"The numbers at age were taken as {unit} and turned into thousands{why}.")


def _divide_weights(tables: Tables, names: list[str]) -> None:
    most = max(_heaviest(tables[name]) for name in names)
    warn(
        f"The {' and the '.join(WORDS[name] for name in names)}, up to {most:,.0f}, "
        f"{'were' if names[1:] else 'was'} taken as grams and turned into kg."
    )
    tables |= {name: tables[name] / 1000 for name in names}


def _to_shares(tables: Tables) -> None:
    for name in _SHARES:
        if name in tables and 20 <= np.nanmax(tables[name]) <= 100:
            tables[name] = tables[name] / 100
            warn(f"The {WORDS[name]} was taken as a percentage, and divided by 100.")


def _fill_biology(tables: Tables, data: AgeData) -> None:
    """A weight of 0 is a gap too, unless it is of the youngest fish and none of them was caught."""
    places: dict[str, list[str]] = {}
    unweighed = np.zeros(data.shape, bool)
    for name in (*WEIGHTS[:2], "natural_mortality", *_SHARES):
        if name not in tables:
            continue
        gaps = np.isnan(values := tables[name])
        if name in WEIGHTS:
            weighed = values > 0
            due = np.logical_or.accumulate(values != 0, axis=1) | ~weighed.any(
                axis=1, keepdims=True
            )
            if name == "catch_weight" and "catch_numbers" in tables:
                due |= tables["catch_numbers"] > 0
            gaps |= (values == 0) & due & weighed.any()
        if name == "catch_weight":
            unweighed = gaps
        if gaps.any():
            tables[name] = filled(np.where(gaps, np.nan, values))
            places.setdefault(_place_of(gaps, data), []).append(WORDS[name])
    for place, names in places.items():
        warn(
            f"There is no {' or '.join(names)} {place}, so the nearest values were carried into "
            "the gap."
        )
    if (landed := tables.get("landings_weight")) is not None:
        gaps = np.isnan(landed) | (unweighed & (landed == 0))
        tables["landings_weight"] = np.where(gaps, tables.get("catch_weight", landed), landed)


def _place_of(gaps: Array, data: AgeData) -> str:
    years, ages = np.array(data.years)[gaps.any(axis=1)], np.array(data.ages)[gaps.any(axis=0)]
    at_ages = f"at age{'s' * (len(ages) > 1)} {runs(ages)}"
    if gaps.all(axis=1).sum() == len(years):
        return f"for {runs(years)}"
    if gaps.all(axis=0).sum() == len(ages):
        return at_ages
    return f"{at_ages} in {years[0]}" if len(years) == 1 else f"in {gaps.sum()} cells {at_ages}"


def _assume_what_is_absent(tables: Tables) -> None:
    if "maturity" not in tables:  # a part of a stock, to which its reader will add
        return
    if "stock_weight" not in tables and "catch_weight" in tables:
        tables["stock_weight"] = tables["catch_weight"]
        warn("There is no weight in the stock, so the weight in the catch was used for it.")
    if "catch_weight" not in tables and {"stock_weight", "catch_numbers"} <= tables.keys():
        other = "landings_weight" if "landings_weight" in tables else "stock_weight"
        tables["catch_weight"] = filled(tables[other])
        warn(f"There is no weight in the catch, so the {WORDS[other]} was used for it.")
    if "natural_mortality" not in tables:
        tables["natural_mortality"] = np.full(tables["maturity"].shape, USUAL_M)
        warn(
            f"No natural mortality was given, so {USUAL_M} a year was assumed at all ages. To give "
            "your own, add a table by year and age called natmor.csv, or use "
            "read_stock(..., natural_mortality=0.15)."
        )


def _match_landings_to_catch(tables: Tables) -> None:
    """The share landed is later taken as the landings over the catch."""
    caught = tables["catch_numbers"]
    if "landings_numbers" not in tables:
        if "discards_numbers" in tables and (tables["discards_numbers"] > 0).any():
            tables["landings_numbers"] = np.maximum(caught - tables["discards_numbers"], 0)
        return
    landed = tables["landings_numbers"]
    if not (landed > 0).any():
        tables["landings_numbers"] = caught
        warn("The landings at age are all 0, so the whole catch was taken as landed.")
    elif (over := landed > 1.01 * caught + 1e-3 * np.nanmean(caught)).any():
        parts = landed + np.nan_to_num(
            tables.get("discards_numbers", np.maximum(caught - landed, 0))
        )
        tables["landings_numbers"] = caught * landed / np.where(parts > 0, parts, 1)
        warn(
            f"The landings at age are above the catch in {counted(over.sum(), 'cell')}, by up to "
            f"{np.max(landed[over] - caught[over]):,.0f}, so they were scaled to match the catch."
        )


def _name_gaps_in_catch(caught: Array, data: AgeData) -> None:
    if (gaps := np.isnan(caught)).any():
        whole = gaps & gaps.all(axis=1, keepdims=True)
        places = [_place_of(part, data) for part in (whole, gaps & ~whole) if part.any()]
        warn(
            f"The catch at age is missing {' and '.join(places)}; it is treated as unknown, not 0."
        )
