"""Text and numbers as people really save them. Every reader goes through here."""

import codecs
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from mseteach import limits
from mseteach.errors import InputError, MseWarning, shown

FilePath = str | PathLike[str]

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", ".", "–", "—"}

_TYPOGRAPHY = str.maketrans(
    {"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "−": "-", "\u00a0": " ", "\u202f": " ",
     "\u2009": " ", "\u200b": "", "\ufeff": "", "\x1a": ""}
)  # fmt: skip
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Source:
    """A file's bytes, and the name to call it by in messages."""

    name: str
    content: bytes
    limit: int = limits.TEXT_BYTES

    def __post_init__(self) -> None:
        if len(self.content) > self.limit:
            raise InputError(
                f"{self.name} is larger than {self.limit // 10**6} MB, the limit for a file of "
                "its kind."
            )

    def lines(self) -> list[str]:
        """The text, with plain quotes, spaces and minus signs."""
        text = self._decode()
        if re.search(r"[\x00-\x08]", text):
            raise InputError(f"{self.name} is not a text file. Save it as plain text or CSV.")
        return re.split(r"\r*\n|\r", text.translate(_TYPOGRAPHY))

    def _decode(self) -> str:
        content = self.content
        marked = (name for mark, name in _MARKS if content.startswith(mark))
        encoding = next(marked, "utf-8")
        if encoding == "utf-8" and content.count(0) > len(content) / 4:
            encoding = (
                "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
            )
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            if encoding != "utf-8":
                raise InputError(f"{self.name} is damaged: it is not whole {encoding}.") from None
        if 0 not in content:
            warnings.warn(
                f"{self.name} is not UTF-8, so it was read as Windows-1252. If accented letters "
                "look wrong, save it as UTF-8.",
                MseWarning,
                stacklevel=2,
            )
        return content.decode("cp1252", errors="replace")


def open_source(file: FilePath | Source, limit: int = limits.TEXT_BYTES) -> Source:
    """Read a file, refusing a large one without reading all of it."""
    if isinstance(file, Source):
        return file
    if not isinstance(file, str | PathLike):
        raise InputError(f"The file is {shown(file)}; it must be a file name in quotes.")
    try:
        with Path(file).expanduser().open("rb") as stream:
            return Source(str(file), stream.read(limit + 1), limit)
    except FileNotFoundError:
        raise InputError(f"There is no file {str(file)!r} (looking from {Path.cwd()}).") from None
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from None


def file_in(folder: Path, *names: str) -> Path | None:
    """The first of the names that is a file in the folder, in any letter case."""
    try:
        files = {path.name.lower(): path for path in sorted(folder.iterdir()) if path.is_file()}
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from None
    return next((files[name.lower()] for name in names if name.lower() in files), None)


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_STYLES = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


class Numbers:
    """Reads numbers with a decimal point or a decimal comma, whichever a file's cells show.

    >>> Numbers(["0,1", "1.057"]).read("1.057", "line 2")
    1057.0
    """

    def __init__(self, cells: Iterable[str], point_is_usual: bool = True) -> None:
        seen = {marks[0] for cell in cells if len(marks := self._marks(cell)) == 1}
        self._decimal = seen.pop() if len(seen) == 1 else None
        self._point_is_usual = point_is_usual and not seen

    @staticmethod
    def _marks(cell: str) -> list[str]:
        """The decimal marks under which a cell is a number."""
        return [mark for mark, style in _STYLES.items() if len(cell) < 99 and style.fullmatch(cell)]

    def read(self, cell: str, place: str) -> float:
        """The value of a cell. ``place`` opens the message if it has none."""
        readings = {
            mark: float(re.sub(rf"[^\d{mark}eE+-]", "", cell).replace(",", "."))
            for mark in self._marks(cell)
        }
        if not readings:
            raise InputError(f"{place} is {shown(cell)}; it must be a number.")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if self._decimal or (self._point_is_usual and "." in cell):
            return readings[self._decimal or "."]
        small, large = sorted(readings.values())
        raise InputError(
            f"{place} is {shown(cell)}, which could mean {small:g} or {large:g}. "
            f"Write {cell}0 for the first or {large:.0f} for the second."
        )


def int_if_whole(value: float) -> float:
    """A number as a setting takes it: an int where that is exact."""
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def as_text_cell(text: str) -> str:
    """Text for a CSV cell that a spreadsheet will not run as a formula."""
    return "'" + text if text.startswith(tuple("=+-@#'\t\r")) else text


def from_text_cell(cell: str) -> str:
    """Undo `as_text_cell`."""
    return cell.removeprefix("'")
