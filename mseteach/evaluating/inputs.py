"""Working out what a user's files are: another program's output, tables by age, or catch and index."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from mseteach.assessment.age_data import AgeData, SurveyData
from mseteach.project.script import call_code
from mseteach.readers.age_files import read_age_files
from mseteach.readers.catch_and_index import Headings
from mseteach.readers.catch_columns import names
from mseteach.readers.catch_table import parse_columns, read_with_headings
from mseteach.readers.programs.imported import ImportedAssessment
from mseteach.readers.programs.reading import read_model_output
from mseteach.stocks.catch_data import CatchData
from mseteach.support.errors import InputError, shown, warn
from mseteach.textfiles.text import path_to_read

Ages = tuple[int, int]
_BULK = (0.15, 0.85)
_RUN_FILES = re.compile(r"(compreport\.sso(\.gz)?|\.(dat|ctl|par))$")


@dataclass(frozen=True)
class Inputs:
    """What was read, and the line of a script that reads it again."""

    title: str
    data: CatchData | AgeData | ImportedAssessment
    code: str
    surveys: Sequence[SurveyData] = ()
    paths: Sequence[str] = ()
    headings: Headings | None = None

    def shortened(self, words: str) -> str:
        """A sentence without the folder that all the files share."""
        homes = {
            str(Path(path) if Path(path).is_dir() else Path(path).parent) for path in self.paths
        }
        if len(homes) != 1:
            return words
        return re.sub(rf"(?<![^\s'(]){re.escape(homes.pop() + os.sep)}(?=\S)", "", words)


def fbar_ages(fbar: object) -> Ages | None:
    """A first and a last age, from a pair or from text.

    >>> fbar_ages("2-6"), fbar_ages([4, 8])
    ((2, 6), (4, 8))
    """
    if fbar is None:
        return None
    text = "-".join(map(str, fbar)) if isinstance(fbar, tuple | list) else str(fbar)
    found = re.fullmatch(r"\s*(\d{1,3})\s*[-–:, ]\s*(\d{1,3})\s*", text)
    if not found or int(found[1]) > int(found[2]):
        raise InputError(f"fbar is {shown(fbar)}; it must be a first and a last age, such as 2-6.")
    return int(found[1]), int(found[2])


def gather(given: Sequence[Any], fbar: Ages | None, name: str | None, columns: Any) -> Inputs:
    """Read files and folders, or take data that have been read already."""
    items = [item for part in given for item in _flat(part)]
    if not items:
        raise InputError("data is empty; it must be at least one file or folder.")
    if all(isinstance(item, str | PathLike) for item in items):
        paths, headings = [fspath(item) for item in items], parse_columns(columns)
        try:
            return replace(_from_files(paths, fbar, name, headings), paths=paths)
        except InputError as refusal:
            raise InputError(f"{refusal}{_inner_folders(paths)}") from None
    if name or columns:
        raise InputError("name and columns choose within files; these data have been read already.")
    surveys = [item for item in items if isinstance(item, SurveyData)]
    match [item for item in items if not isinstance(item, SurveyData)]:
        case [AgeData() as data]:
            data = _with_main_ages(data.replace(fbar_ages=fbar) if fbar else data)
            code = "# data and surveys are those that you gave to mse.evaluate.\n"
            code += f"data = data.replace(fbar_ages={data.fbar_ages})"
            return Inputs(data.name or "your stock", data, code, surveys)
        case [CatchData() | ImportedAssessment() as data] if not surveys:
            _unused(fbar=fbar)
            code = "# data is what you gave to mse.evaluate."
            return Inputs(getattr(data, "name", "your stock"), data, code)
    raise InputError(
        f"data is {shown(items[0] if len(items) == 1 else items)}; it must be files or folders, "
        "or what mse.read_catch_data or mse.read_assessment gave, or a stock and its surveys."
    )


def _flat(part: Any) -> list[Any]:
    is_list = isinstance(part, list | tuple)
    return [item for inner in part for item in _flat(inner)] if is_list else [part]


def _from_files(
    paths: list[str], fbar: Ages | None, name: str | None, columns: dict[str, list[str]]
) -> Inputs:
    for path in paths:
        if not path_to_read(path).exists():
            raise InputError(f"There is no file or folder {shown(path)}. Check its name and place.")
    paths = sorted(set(paths))
    title = _title(paths)
    for path in sorted(paths, key=lambda path: not is_report(path)):
        if imported := read_model_output(path):
            if others := [other for other in paths if not _of_same_run(other, path)]:
                warn(f"Not used, since {imported.name} is a whole assessment: {', '.join(others)}.")
            _unused(fbar=fbar, name=name, columns=columns)
            return Inputs(title, imported, f"data = mse.read_assessment({path!r})")
    if not columns:
        data, surveys = read_age_files(paths, fbar_ages=fbar, name=name)
        if data is not None:
            data = _with_main_ages(data)
            stock_call = _call("mse.read_stock", paths, fbar_ages=data.fbar_ages, name=name)
            survey_call = _call("mse.read_surveys", paths, name=name) if surveys else "[]"
            code = f"data = {stock_call}\nsurveys = {survey_call}"
            return Inputs(name or title, data, code, surveys)
        if surveys:
            raise InputError(
                f"{', '.join(paths)}: there are surveys by age here, but no catch at age. Add the "
                "stock's own files or folder."
            )
    _unused(fbar=fbar)
    columns = columns | ({"stock": [name]} if name else {})
    call = _call("mse.read_catch_data", paths, columns=columns)
    catches, headings = read_with_headings(paths, parse_columns(columns))
    return Inputs(name or title, catches, f"data = {call}", headings=headings)


def is_report(path: str) -> bool:
    """Whether a file is named as the main output of Stock Synthesis or iSCAM."""
    return Path(path).name.lower().startswith(("report.sso", "iscam.rep"))


def _of_same_run(other: str, report: str) -> bool:
    """Whether a file is the report, or one that its program keeps beside it and that may be read."""
    is_beside = Path(other).parent == Path(report).parent
    return other == report or (is_beside and bool(_RUN_FILES.search(other.lower())))


def _inner_folders(paths: list[str]) -> str:
    """A hint for one who gave the folder above the stock's own."""
    folder, inner = Path(paths[0]), []
    with suppress(OSError, ValueError):
        inner = sorted(f.name for f in folder.iterdir() if f.is_dir() and f.name[0] not in "._")
    if len(paths) > 1 or not inner:
        return ""
    return f" If the stock is in a folder within {folder}, give that one: {names(inner)}."


def _with_main_ages(data: AgeData) -> AgeData:
    """Unless the user or the file says otherwise, Fbar is over the ages that carry the catch."""
    if data.fbar_ages or not {"catch_numbers", "stock_weight"} <= set(data.quantities):
        return data
    weight = data["catch_weight" if "catch_weight" in data.quantities else "stock_weight"]
    caught = (data["catch_numbers"] * weight).sum("year").to_numpy()[:-1]  # not the plus group
    if not caught.sum() > 0:
        return data
    first, last = (data.ages[at] for at in np.searchsorted(caught.cumsum() / caught.sum(), _BULK))
    warn(
        f"Fishing rates are means over ages {first} to {last}, which have given most of the catch "
        "below the oldest age. Choose others with the option fbar."
    )
    return data.replace(fbar_ages=(first, last))


def _title(paths: list[str]) -> str:
    """One file's name, or that of the folder that holds the first of several."""
    first = Path(paths[0]).expanduser().resolve()
    is_named = len(paths) == 1 and not is_report(first.name)
    return first.name if first.is_dir() else first.stem if is_named else first.parent.name


def _call(function: str, paths: list[str], **keywords: Any) -> str:
    given = call_code("", {key: value for key, value in keywords.items() if value})[1:-1].strip()
    files = repr(paths[0] if len(paths) == 1 else paths)
    return f"{function}({', '.join(filter(None, [files, given]))})"


def _unused(**options: object) -> None:
    for option, value in options.items():
        if value:
            warn(f"The option {option} was not used, since it does not apply to these data.")
