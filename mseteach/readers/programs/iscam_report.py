"""The labelled blocks of an iscam.rep, and the few inputs that only its data file has."""

import re
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from mseteach.readers.programs.admb import number, report_lines
from mseteach.readers.spans import age_span, year_span
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, counted
from mseteach.textfiles.text import Source, file_in, open_source

_GROWTH = (
    "asymptotic_length",
    "growth_rate",
    "age_at_length_0",
    "weight_coefficient",
    "weight_exponent",
)
_DELAY = ("recruit_age", "growth_intercept", "growth_slope", "recruit_weight")
_SIZES = ("narea", "ngroup", "nsex", "syr", "nyr", "sage", "nage", "ngear")
_MOST_BEFORE_GROWTH = 100


class Report:
    """Each label is on a line of its own, above its rows. Rows may be ragged, or absent."""

    def __init__(self, source: Source) -> None:
        self.name = source.name
        self._blocks: dict[str, list[tuple[int, str]]] = {}
        block: list[tuple[int, str]] = []
        for at, line in enumerate(map(str.strip, report_lines(source)), start=1):
            if re.match(r"(?!nan\b|inf\b)[a-z]|\S+\.dat$", line, re.IGNORECASE):
                block = self._blocks[line] = []
            elif line and not line.startswith("#"):
                block.append((at, line))
        self.years = year_span(self.name, self.value("syr"), self.value("nyr"))
        self.ages = age_span(self.name, self.value("sage"), self.value("nage"), self.years)

    def __contains__(self, label: str) -> bool:
        return bool(self._blocks.get(label))

    def rows(self, label: str) -> list[list[float]]:
        if label not in self:
            raise InputError(
                f"{self.name} has no values under {label}. It is cut short, or not iSCAM's."
            )
        rows = []
        for at, line in self._blocks[label]:
            rows.append([number(cell, f"{self.name}, line {at}: {label}") for cell in line.split()])
            if np.isnan(rows[-1]).any():
                raise InputError(
                    f"{self.name}, line {at}: {label} has a value that is not a number."
                )
        return rows

    def value(self, label: str) -> float:
        return self.rows(label)[0][0]

    def labels(self, pattern: str) -> list[str]:
        """Those that match, and have values."""
        return [label for label in self._blocks if re.fullmatch(pattern, label) and label in self]

    def optional(self, pattern: str) -> float:
        """The value under a label that differs between versions; NaN if there is none."""
        return next(map(self.value, self.labels(pattern)), np.nan)

    def matrix(self, label: str, width: int, *heights: int) -> Array:
        """Rows of one width. If any ``heights`` are given, it must have one of them."""
        rows = self.rows(label)
        for (at, _), row in zip(self._blocks[label], rows, strict=True):
            if len(row) != width:
                raise InputError(
                    f"{self.name}, line {at}: {label} has {counted(len(row), 'value')}; "
                    f"it must have {width}."
                )
        if heights and len(rows) not in heights:
            raise InputError(
                f"{self.name}: {label} has {counted(len(rows), 'row')}; it must have {heights[0]}."
            )
        return np.array(rows)

    def by_group(self, label: str) -> Array:
        """Shaped (area and sex, year, age), without any year past the data."""
        groups, years = int(self.value("narea") * self.value("nsex")), len(self.years)
        values = self.matrix(label, len(self.ages), groups * years, groups * (years + 1))
        return values.reshape(groups, -1, len(self.ages))[:, :years]

    def data_file(self, folder: Path) -> Path | None:
        """The one named in the report or in iscam.dat, looked for only beside the report."""
        names = [label for label in self._blocks if label.lower().endswith(".dat")]
        if listing := file_in(folder, "iscam.dat"):
            names += _words(open_source(listing))[:1]
        return file_in(folder, *(PureWindowsPath(name).name for name in names))


def _words(source: Source) -> list[str]:
    return [word for line in source.lines for word in line.split("#")[0].replace(",", " ").split()]


def _growth(values: Array, groups: int, report: Report) -> dict[str, float]:
    """The first values that give the reported weights. Some versions put others before them."""
    weights = report.matrix("wa", len(report.ages))[0]
    for skipped in range(min(len(values) - 5 * groups, _MOST_BEFORE_GROWTH)):
        found = longest, rate, start, scale, power = values[skipped::groups][:5]
        lengths = longest * -np.expm1(-rate * (np.array(report.ages) - start))
        if np.allclose(scale * lengths**power, weights, rtol=0.01, atol=0):
            return dict(zip(_GROWTH, found.tolist(), strict=True))
    return {}


def read_inputs(file: Path, report: Report) -> dict[str, Any]:
    """Growth (of the first sex), delay-difference growth, and the type of each survey.

    Versions differ in what lies between growth and catches, so the rest is found from the catches.
    """
    source = open_source(file)
    words = [word for word in _words(source) if re.match(r"[-+.\d]", word)]
    values = np.array([number(word, f"{source.name}: a value") for word in words])
    sizes = [report.value(label) for label in _SIZES]
    catches = report.matrix("dCatchData", 7)
    groups, start = int(sizes[0] * sizes[2]), len(sizes) + int(sizes[-1])
    opening = [len(catches), *catches[0, :6]]
    places = (
        at
        for at in np.flatnonzero(values == len(catches))
        if values[at : at + 7].tolist() == opening
    )
    at = int(next(places, 0))
    rest = values[at + 1 + catches.size :]
    if (
        values[:8].tolist() != sizes
        or not 0 < start < at - 7 * groups + 1
        or not rest.size
        or not rest[0] >= 0
    ):
        raise InputError(
            f"{source.name} is cut short, or its years, ages, gears and catches are not those of "
            f"{report.name}. Both must come from one run."
        )
    surveys = int(rest[0])
    return {
        "growth": _growth(values[start:at], groups, report),
        "delay": dict(zip(_DELAY, values[at - 4 : at].tolist(), strict=True)),
        "survey_sizes": rest[1 : 1 + surveys],
        "survey_types": rest[1 + surveys : 1 + 2 * surveys],
    }
