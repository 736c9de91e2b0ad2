"""The Lowestoft (VPA) text formats: data files, index files and tuning files."""

import re
from collections.abc import Collection
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from mseteach.assessment.age_data import TOTALS, Block, SurveyData
from mseteach.readers.age_names import LANDED_SHARE, OTHER, SURVEY, biomass_taken, quantity_named
from mseteach.readers.age_tables import AgeTable, without_gap_codes
from mseteach.readers.headings import has_word
from mseteach.readers.spans import age_span, year_span
from mseteach.support import limits
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, counted, shown, warn
from mseteach.textfiles.tables import split_line
from mseteach.textfiles.text import MISSING, Numbers, Source, open_source

# 1 to 11 are the Lowestoft suite's, 13 and up FLR's. 12 is N in the one and F in the other.
_CONTENTS = {
    1: "catch", 2: "catch_numbers", 3: "catch_weight", 4: "stock_weight", 5: "natural_mortality",
    6: "maturity", 7: "f_before_spawning", 8: "m_before_spawning", 9: OTHER, 10: OTHER,
    11: "fishing_mortality", 12: "stock_numbers", 13: "stock_numbers", 21: "discards",
    22: "discards_numbers", 23: "discards_weight", 24: "catch", 25: "catch_numbers",
    26: "catch_weight", 27: "fishing_mortality", 28: "stock_numbers",
}  # fmt: skip
_LANDINGS = {1: "landings", 2: "landings_numbers", 3: "landings_weight"}
_NEEDED = {2, 4, 5, 6}
_HIGHEST_F = 10

_TITLE_LINES = 20
_NUMBER = re.compile(r"[-+]?\d[\d.,e+-]*|NA|")
_VALUE = re.compile(r"[-+]?[.,]?\d[\d.,eE+-]*")


class _Lines:
    """A file's title, and then its other lines without comments and blanks."""

    def __init__(self, source: Source) -> None:
        self.name, self.at = source.name, 0
        texts = (re.split(r'^"#|#(?!N/A)', line)[0].strip(" \t;,") for line in source.lines)
        rows = [(number, text) for number, text in enumerate(texts, start=1) if text]
        coded = (
            at
            for at, (number, text) in enumerate(rows[:_TITLE_LINES])
            if number > 1 and re.match(r'"?\d{1,3}"?(?:$|[\s;,]+\S)' if at else r"[\d\s;,]+$", text)
        )
        start = next(coded, 1)
        self.title = (rows[start - 1][1] if start and rows else source.lines[0]).strip('#" \t')
        self.rows = rows[start:]
        # The first lines have only whole numbers, so a comma between digits there is a separator.
        self._commas = any(re.match(r'[\d"]+ ?, ?[\d"]', text) for _, text in self.rows[:3])

    def cells(self, text: str) -> list[str]:
        """Only commas and semicolons can enclose an empty cell."""
        listed = len(text.split()) == 1 and (text.count(",") > 1 or "." in text)
        separator = ";" if ";" in text else "," if self._commas or listed else " "
        cells = split_line(text, separator)
        return [word.rstrip(",") for cell in cells for word in cell.split() or [""]]

    @cached_property
    def _numbers(self) -> Numbers:
        cells = (cell for _, text in self.rows for cell in self.cells(text))
        return Numbers(cells, point_is_usual=not any(";" in text for _, text in self.rows))

    def place(self) -> str:
        """Of the line last taken."""
        return f"{self.name}, line {self.rows[self.at - 1][0]}"

    def text(self, wanted: str) -> str:
        if self.at == len(self.rows):
            last = self.rows[-1][0] if self.rows else 1
            raise InputError(f"{self.name} ends at line {last}, before {wanted}. Was it cut short?")
        self.at += 1
        return self.rows[self.at - 1][1]

    def width(self, ahead: int = 0) -> int:
        """How many values a coming line has before any remark. 0 past the end."""
        if self.at + ahead >= len(self.rows):
            return 0
        cells = self.cells(self.rows[self.at + ahead][1])
        return len([*takewhile(lambda c: c.lower() in MISSING or _VALUE.fullmatch(c), cells)])

    def values(self, wanted: str, count: int, notes: bool = False) -> Array:
        """The next line's first numbers, with NaN for NA. ``notes`` marks a line of the heading."""
        cells = self.cells(self.text(wanted))
        if len(cells) < count:
            hint = "" if notes else " Write NA for an empty cell."
            raise InputError(
                f"{self.place()} has {counted(len(cells), 'value')}, but {wanted} needs {count}.{hint}"
            )
        place = f"{self.place()}: a value of {wanted}"
        return np.array(
            [
                np.nan if c.lower() in MISSING else self._numbers.read(c, place)
                for c in cells[:count]
            ]
        )

    def years(self) -> range:
        first, last = self.values("the first and last year", 2, notes=True)
        return year_span(self.place(), first, last)

    def ages(self, years: range) -> range:
        first, last = self.values("the first and last age", 2, notes=True)
        return age_span(self.place(), first, last, years)

    def table(self, years: range, width: int, what: str = "") -> Array:
        """A row for each year. Spare columns are left out, if every row has them."""
        spare = [self.width(ahead) - width for ahead in range(len(years))]
        rows = []
        for year, extra in zip(years, spare, strict=True):
            row = without_gap_codes(self.values(f"the row for {year}", width))
            if extra > 0 and min(spare) == 0 and spare.count(0) > len(spare) / 2 - 1:
                raise InputError(
                    f"{self.place()} has {counted(width + extra, 'value')}, but the row for "
                    f"{year} needs {width}."
                )
            if (row < 0).any():
                raise InputError(
                    f"{self.place()} has a value below 0; only -1, -9, -99 or NA marks a gap."
                )
            rows.append(row)
        if max(spare) > 0:
            warn(
                f"{what or 'The table'} in {Path(self.name).name} has more columns than its heading "
                "declares, and those on the right were left out."
            )
        return np.array(rows)


def kind_of(source: Source) -> str | None:
    """Whether it is a Lowestoft "data", "index" or "tuning" file, by the shape of its first lines."""
    if source.is_workbook:
        return None
    lines = _Lines(source)
    rows = [list(takewhile(_NUMBER.fullmatch, lines.cells(text))) for _, text in lines.rows[:4]]
    if len(rows) < 2 or not rows[0] or not re.fullmatch(r"\d{1,3}", rows[0][0]):
        return None
    codes, second, *later = map(len, rows)
    if int(rows[0][0]) > 100:
        return "tuning" if codes == 1 or not second else None
    if not second:
        return "index" if codes == 1 else None
    # Two years, two ages and one layout code; a table's rows would be alike.
    return (
        "data" if (second == 2 and later[1:] != [2]) or (second > 1 and later[1:] == [1]) else None
    )


def read_data_file(file: Source) -> AgeTable:
    """Read any of the four layouts: by year and age, one row, one value, or by year."""
    lines = _Lines(file)
    code = lines.values("the sex and content codes", 2, notes=True)[1]
    years = lines.years()
    ages = lines.ages(years)
    layout = lines.values("the layout code", 1, notes=True)[0]
    if layout not in (1, 2, 3, 5):
        raise InputError(
            f"{lines.place()}: the layout code is {layout:g}; it must be 1, 2, 3 or 5."
        )
    total = code in (1, 21, 24) and quantity_named(Path(file.name).stem) != LANDED_SHARE
    if total and layout == 1 and lines.width() == 1:
        layout = 5
    values = lines.table(
        years if layout in (1, 5) else years[:1], len(ages) if layout in (1, 2) else 1
    )
    if any(_VALUE.match(text) for _, text in lines.rows[lines.at :]):
        lines.text("")
        warn(
            f"{Path(file.name).name}, line {lines.rows[lines.at - 1][0]} and any after it lie beyond "
            f"{years[-1]}, and were left out."
        )
    values = values[:, 0] if layout == 5 else np.broadcast_to(values, (len(years), len(ages)))
    if total and layout == 1:  # FLR writes the yearly totals over and over, to fill a table by age
        first = values.ravel()[: len(years)]
        if np.array_equal(np.resize(first, values.shape), values, equal_nan=True):
            values = first
    return AgeTable(file.name, years, ages, values, lines.title, code, unit=lines.title)


def quantity_coded(file: AgeTable, codes: Collection[float]) -> str | None:
    """What a file holds by its content code, given the codes of the files that come with it."""
    if file.code == 12:
        said = {quantity_named(text) for text in (Path(file.name).stem, file.title)}
        small = not (file.values > _HIGHEST_F).any() and "stock_numbers" not in said
        return "fishing_mortality" if small or "fishing_mortality" in said else "stock_numbers"
    if file.code in _LANDINGS and ({22, 25} & set(codes) or file.code + 23 in codes):
        return _LANDINGS[int(file.code)]
    return _CONTENTS.get(file.code)  # type: ignore[call-overload, no-any-return]


def read_tuning_file(file: Source) -> list[SurveyData]:
    """Every fleet's index, divided by its effort. The ages -1 to -1 mark an index of biomass."""
    lines, surveys, count = _Lines(file), list[SurveyData](), 0
    stated = lines.values("the number of fleets plus 100", 1, notes=True)[0] - 100
    while not count or any(_VALUE.match(text) for _, text in lines.rows[lines.at :]):
        nameless = lines.width() == 2 and lines.width(1) == 4  # or its name is a comment
        name = f"Survey {count + 1}" if nameless else lines.text("a fleet's name").strip('"')
        name, years = " ".join(name.split()), lines.years()
        if (count := count + 1) > limits.SURVEYS:
            raise InputError(f"{lines.place()}: past the limit of {limits.SURVEYS} surveys.")
        start, end = lines.values("the two codes and the season", 4, notes=True)[2:]
        if not 0 <= start <= end <= 1:
            raise InputError(
                f"{lines.place()}: the season is {start:g} to {end:g}; it must lie within 0 to 1."
            )
        first, last = lines.values("the first and last age", 2, notes=True)
        ages = range(1) if first < 0 else age_span(lines.place(), first, last, years)
        table = _fleet_table(lines, name, years, len(ages))
        if first < 0 and has_word(name, "fidx|effort"):
            warn(
                f"The series {name!r} was left out, as its name says that it follows fishing effort."
            )
            continue
        # The file does not say which biomass; SAM takes spawning biomass unless told otherwise.
        follows: Any = biomass_taken(name, "spawning") if first < 0 else "numbers"
        surveys.append(
            SurveyData(
                name=name, first_year=years[0], first_age=ages[0], index=Block.of(table),
                start=start, end=end, follows=follows,
            )
        )  # fmt: skip
    if stated != count:
        warn(
            f"{Path(file.name).name} announces {stated:g} fleet{'s' * (stated != 1)} "
            f"but holds {count}; those were read."
        )
    return surveys


def _fleet_table(lines: _Lines, name: str, years: range, ages: int) -> Array:
    """Each row is the effort and then the catch at age. Some files put the year first."""
    rows = lines.rows[lines.at : lines.at + len(years)]
    dated = [lines.cells(text)[0] for _, text in rows] == list(map(str, years))
    effort = not dated or lines.width() > ages + 1
    table = lines.table(years, dated + effort + ages, f"The survey {name!r}")[:, int(dated) :]
    if not effort:
        return table
    return np.asarray(table[:, 1:] / np.where(table[:, :1] > 1e-100, table[:, :1], np.nan))


def files_of_index(index: Source, folder: Path) -> tuple[str, dict[str, AgeTable], list[Path]]:
    """An index file's title, the data files that it lists by quantity, and its tuning files."""
    lines, files, tuning = _Lines(index), list[AgeTable](), list[Path]()
    beside = {file.name.lower(): file for file in folder.iterdir()}
    lines.text("the sex code")
    seen, unread = set(), []
    while lines.at < len(lines.rows):
        name = re.split(r"[\\/]", lines.text("").strip("\"'"))[-1]
        if not re.search(r"[^\W_]", name):  # stars or dashes hold the place of an optional file
            continue
        if name.lower() not in beside and {file.code for file in files} >= _NEEDED:
            unread.append(name)
            continue
        if name.lower() in seen or name.lower() not in beside:
            fault = "repeated" if name.lower() in seen else "not in the same folder"
            raise InputError(f"{lines.place()} lists {shown(name)}, which is {fault}.")
        seen.add(name.lower())
        if (kind := kind_of(source := open_source(beside[name.lower()]))) == "tuning":
            tuning.append(beside[name.lower()])
        elif kind != "data" and quantity_named(Path(name).stem) in (None, OTHER, SURVEY):
            unread.append(name)  # such as a program's settings
        else:
            files.append(read_data_file(source))
    found: dict[str, AgeTable] = {}
    for file in files:
        quantity = quantity_coded(file, {file.code for file in files})
        if quantity in found:  # files are often made from a copy of another, code and all
            quantity = quantity_named(Path(file.name).stem) or quantity
        if quantity is None or quantity in found:
            raise InputError(
                f"{file.name}: the content code is {file.code:g}; it must be one of "
                f"{list(_CONTENTS)}, used once."
            )
        if quantity in (OTHER, SURVEY) or (quantity in TOTALS and file.values.ndim == 2):
            unread.append(Path(file.name).name)
        else:
            found[quantity] = file
    if unread:
        warn(
            f"Listed in {Path(index.name).name} but absent or not needed: {', '.join(unread[:20])}."
        )
    return lines.title, found, tuning
