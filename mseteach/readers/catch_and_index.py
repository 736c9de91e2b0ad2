"""Deciding which series of the user's tables are the catch and the indices, and saying so."""

from itertools import islice
from pathlib import PurePath
from typing import NamedTuple

from mseteach.readers import catch_columns as combine
from mseteach.readers.catch_columns import REMEDY, names
from mseteach.readers.gathering import Gathered
from mseteach.readers.headings import Meaning, without_brackets, words
from mseteach.readers.series import Series, is_by_age, says_spread, series_of, stocks_in
from mseteach.readers.yearly import YearlyTable
from mseteach.stocks.catch_data import CatchData
from mseteach.support import limits
from mseteach.support.errors import InputError, shown, warn
from mseteach.textfiles.tables import MissingColumns, grids_of

_ROLES: tuple[Meaning, ...] = ("catch", "index", "effort")
_JUST_INDEX = {"index", "survey index", "biomass index", "survey", "cpue"}


class Headings(NamedTuple):
    """What the user's tables call the series that were taken."""

    years: list[str]
    """Empty if the years run across, or have no heading."""
    catches: list[str]
    indices: list[str]
    """In the order of the data's indices."""


def catch_and_index(given: Gathered, columns: dict[str, list[str]]) -> tuple[CatchData, Headings]:
    """Raises `MissingColumns`, before any warning of its own, if the tables are of another kind."""
    stock = columns.get("stock", [None])[0]
    tables = [table for table in given.tables if "catch" in columns or not is_by_age(table)]
    if stock is not None:
        tables = _of_stock(given, tables, stock)
    found = [series for table in tables for series in series_of(table, stock)]
    _require_year(given, columns)
    _mark_errors(found)
    chosen = {role: _asked_for(given, found, role, columns.get(role, [])) for role in _ROLES}
    _assign(found, chosen)
    catches, indices, efforts = (chosen[role] or _with_role(found, role) for role in _ROLES)
    if chosen["effort"] and not chosen["index"]:
        indices = []
    if given.tables and not tables:
        raise MissingColumns(
            f"{given.name} holds tables by age, and none of catch and index. {REMEDY}"
        )
    if not catches or not (indices or efforts):
        raise _missing(given, "index" if catches else "catch" if tables else "year")
    catches, indices, efforts = _one_stock(
        [catches, indices, efforts], stock, bool(chosen["catch"])
    )
    if (count := len(indices or efforts)) > limits.SURVEYS:
        raise InputError(f"There are {count} indices, past the limit of {limits.SURVEYS}. {REMEDY}")
    for table in _tables_of([*catches, *(indices or efforts)]):
        table.accept()

    used = catches if chosen["catch"] else combine.choose_catch(catches)
    total, unit = combine.total_catch(used)
    catch = combine.every_year(total, used[0])
    indices = indices if chosen["index"] else combine.choose_indices(indices)
    by_name = combine.named_indices(indices)
    if efforts and (chosen["effort"] or not any(by_name.values())):
        rates, behind = combine.catch_rates(efforts, catches, total)
        by_name, indices = by_name | rates, indices + behind
    (name, index), *more = combine.within(by_name, list(catch)).items()
    _say_what_was_used(given, found, used + indices)
    years = [table.labels.heading for table in _tables_of(used + indices) if not table.across]
    headings = Headings(
        list(filter(None, years)),
        [series.name for series in used if series.name],
        [name, *dict(more)],
    )
    data = CatchData(
        first_year=min(catch),
        catch=tuple(catch.values()),
        index=index,
        unit=unit or "t",
        index_name="index" if not more and words(without_brackets(name)) in _JUST_INDEX else name,
        more_indices=tuple(more),
    )
    return data, headings


def headings_in(given: Gathered) -> list[str]:
    """What the user may name: the headings, and in long tables the series."""
    found = []
    for table in given.tables:
        found += [table.labels.heading, *(column.heading for column in table.columns)]
        if len(stocks_in(table)) < 2:
            found += [series.label for series in series_of(table, None)]
    for source in given.sources:
        if not any(table.name.startswith(source.name) for table in given.tables):
            rows = (row for grid in grids_of(source) for row in islice(grid.rows, 10))
            found += next((row for row in rows if sum(map(bool, row)) > 1), [])
    return list(dict.fromkeys(filter(None, found)))


def _missing(given: Gathered, what: str) -> MissingColumns:
    headings = headings_in(given)
    if headings and not any(letter.isalpha() for heading in headings for letter in heading):
        return MissingColumns(
            f"{given.name} has no column called {what}, and no row of headings. Save it with a row "
            "for each year, under the headings year, catch and index."
        )
    found = f" The headings found are {names(headings, 40)}." if headings else ""
    notes = [note for note in given.notes if note.startswith("A file") or given.tables]
    unread = "".join(f" {note}" for note in notes[:3])
    add = " If there is none, add a file with a CPUE, a survey or the effort." * (what == "index")
    return MissingColumns(f"{given.name} has no column called {what}.{found} {REMEDY}{add}{unread}")


def _require_year(given: Gathered, columns: dict[str, list[str]]) -> None:
    headings = [table.labels.heading for table in given.tables]
    known = {words(text) for heading in headings for text in (heading, without_brackets(heading))}
    for year in columns.get("year", []):
        if words(year) not in known and not any(table.across for table in given.tables):
            raise _missing(given, f"{shown(year)} that holds years")


def _is_titled(table: YearlyTable, name: str) -> bool:
    return any(title in (name, PurePath(name).stem) for title in table.titles)


def _of_stock(given: Gathered, tables: list[YearlyTable], stock: str) -> list[YearlyTable]:
    """Tables that name the stock, in a column or as their sheet or file, and those that name none."""
    if titled := [table for table in tables if _is_titled(table, stock)]:
        return titled
    holding = [table for table in tables if any(stock in c.cells for c in table.columns)]
    if not holding:
        stocks = names(name for table in tables for name in stocks_in(table) or table.titles[-2:])
        raise InputError(f"{given.name} has no stock called {shown(stock)}. It has {stocks}.")
    return [table for table in tables if table in holding or not stocks_in(table)]


def _tables_of(found: list[Series]) -> list[YearlyTable]:
    return list(dict.fromkeys(series.table for series in found))


def _with_role(found: list[Series], role: Meaning | None) -> list[Series]:
    return [series for series in found if series.role == role]


def _mark_errors(found: list[Series]) -> None:
    """A table named for errors holds the errors of the columns that another heads alike."""
    errors = {table for table in _tables_of(found) if says_spread(table)}
    elsewhere = {series.name for series in found if series.table not in errors}
    for series in found:
        if series.table in errors and series.name in elsewhere:
            series.role = "spread"


def _asked_for(
    given: Gathered, found: list[Series], role: Meaning, asked: list[str]
) -> list[Series]:
    chosen: list[Series] = []
    for heading in asked:
        matching = (
            [series for series in found if series.name == heading]
            or [series for series in found if series.is_called(heading)]
            or [s for s in found if _is_titled(s.table, heading) and s.role in (role, None)]
        )
        if not matching:
            raise _missing(given, shown(heading))
        matching = _with_role(matching, role) or _with_role(matching, None) or matching
        chosen += [series for series in matching if series not in chosen]
    return chosen


def _assign(found: list[Series], chosen: dict[Meaning, list[Series]]) -> None:
    """Give the user's choices their roles. Beside a table of catch, one of unknowns is indices."""
    taken: list[Series] = []
    for role, picks in chosen.items():
        if twice := [series for series in picks if series in taken]:
            raise InputError(
                f"In columns, {names(twice)} cannot be both the {role} and another kind."
            )
        taken += picks
        for series in picks:
            series.role, series.guessed = role, False
    roles = {series.role for series in found}
    unknown = [s for s in _with_role(found, None) if s.column.heading]
    placed = {series.table for series in found if series.role in _ROLES}
    apart = [series for series in unknown if series.table not in placed]
    lacking = [role for role in _ROLES[:2] if role not in roles]
    if len(lacking) == 1 and "effort" not in roles:
        labelled = [s for s in unknown if s.label == s.name and lacking == ["index"]]
        for series in labelled or (apart if len(_tables_of(apart)) == 1 else []):
            series.role, series.guessed = lacking[0], True


def _one_stock(roles: list[list[Series]], stock: str | None, asked: bool) -> list[list[Series]]:
    """Never add up the catches of different stocks."""
    catches, indices, efforts = roles
    for table in _tables_of(catches + indices):
        if stock is None and len(stocks := stocks_in(table)) > 1:
            raise InputError(
                f"{table.name} holds several stocks: {names(stocks)}. Choose one with columns= or "
                f"--columns, as in stock={stocks[0][:60]}."
            )
    measured = {series.table for series in indices + efforts}
    whole = [table for table in _tables_of(catches) if table in measured]
    if not whole or len(_tables_of(catches)) == 1:
        return roles
    first = next(series for series in catches if series.table is whole[0])
    rivals = [series for series in catches if series.table is not whole[0]]
    if all(series.values == first.values for series in rivals):
        return roles
    if asked and len({series.name for series in catches}) == len(catches):
        return roles
    if any(series.table.titles[-1] != whole[0].titles[-1] for series in rivals):
        files = names(table.titles[-1] for table in _tables_of(catches))
        raise InputError(
            f"There are different catches in {files}, which may be different stocks. Give just one "
            "stock's files, or name the catches to add up with columns= or --columns."
        )
    others = {series.table for series in rivals}
    return [[series for series in role if series.table not in others] for role in roles]


def _say_what_was_used(given: Gathered, found: list[Series], used: list[Series]) -> None:
    for note in given.notes:
        warn(note)
    for table in given.tables:
        own = [series for series in found if series.table is table]
        if not any(series in used for series in own):
            held = names(column.heading for column in table.columns)
            warn(f"The table of {held or 'years'} in {table.name} was not used.")
            continue
        for role in _ROLES:
            if guessed := [s for s in _with_role(own, role) if s.guessed and s in used]:
                kind = (
                    "indices of abundance"
                    if role == "index" and len(guessed) > 1
                    else f"the {role}"
                )
                warn(f"In {table.name}, {names(guessed)} {_was(guessed)} read as {kind}.")
        columns = {series.column for series in own if series in used}
        spare = [s.name if s.column in columns else s.column.heading for s in own if s not in used]
        if spare := list(dict.fromkeys(name or "(no heading)" for name in spare)):
            kind = ("row" if table.across else "column") + "s" * (len(spare) > 1)
            warn(f"In {table.name}, the {kind} {names(spare, 40)} {_was(spare)} not used.")


def _was(items: list[Series] | list[str]) -> str:
    return "were" if len(items) > 1 else "was"
