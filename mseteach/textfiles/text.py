"""Text and numbers as people really save them. Every reader goes through here."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from os import PathLike, fstat
from pathlib import Path

from mseteach.support import limits
from mseteach.support.errors import InputError, shown, warn
from mseteach.textfiles import packed
from mseteach.textfiles.sheets import Sheets, read_sheets

FilePath = str | PathLike[str]

MISSING = {"", "na", "n/a", "#n/a", "n.a.", "<na>", "nan", "null", "none", "-", "--", ".", "–", "—"}

_TYPOGRAPHY = str.maketrans(
    {"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "−": "-", "\u00a0": " ", "\u202f": " ",
     "\u2009": " ", "\u200b": "", "\ufeff": "", "\x1a": ""}
)  # fmt: skip
_LARGEST = 1e100
_WORKBOOK, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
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
        _require_size(self.name, len(self.content), self.limit)

    @property
    def is_workbook(self) -> bool:
        """Whether it starts as Excel's files do."""
        return self.content.startswith((_WORKBOOK, _OLD_WORKBOOK))

    @cached_property
    def sheets(self) -> Sheets:
        """A workbook's cells."""
        if self.content.startswith(_OLD_WORKBOOK):
            raise InputError(
                f"{self.name} is an old or protected Excel file. Save it as .xlsx or CSV."
            )
        return read_sheets(self.name, self.content)

    @cached_property
    def lines(self) -> tuple[str, ...]:
        """The text, with plain quotes, spaces and minus signs."""
        if self.is_workbook:
            raise InputError(
                f"{self.name} is an Excel workbook or a zip file, but this must be plain text."
            )
        if self.content.startswith(packed.MARKS):
            raise InputError(f"{self.name} is compressed. Unpack it first.")
        text = self._decode().translate(_TYPOGRAPHY)
        if re.search(r"[\x00-\x08]", text):
            raise InputError(f"{self.name} is not a text file. Save it as plain text or CSV.")
        return self._split(text)

    def _split(self, text: str) -> tuple[str, ...]:
        text = text.rstrip(" \t\r\n,;")  # a spreadsheet may save a million empty rows
        if not text:
            raise InputError(f"{self.name} is empty.")
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        most = limits.REPORT_LINES if self.limit == limits.REPORT_BYTES else limits.LINES
        if text.count("\n") >= most:
            raise InputError(f"{self.name} is past the limit of {most:,} lines.")
        lines = tuple(text.split("\n"))
        if len(longest := max(lines, key=len)) > limits.LINE_LENGTH:
            raise InputError(
                f"{self.name}, line {lines.index(longest) + 1} is past the limit of "
                f"{limits.LINE_LENGTH:,} characters."
            )
        return lines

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
            warn(
                f"{self.name} is not UTF-8, so it was read as Windows-1252. If accented letters "
                "look wrong, save it as UTF-8."
            )
        return content.decode("cp1252", errors="replace")


def _require_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{name} is larger than {limit // 10**6} MB, the limit for a file of its kind."
        )


def path_to_read(file: object) -> Path:
    """A user's file or folder name as a path that the system accepts. It need not exist."""
    if not isinstance(file, str | PathLike):
        raise InputError(f"The file is {shown(file)}; it must be a file name in quotes.")
    try:
        (path := Path(file).expanduser()).stat()
    except FileNotFoundError:
        pass
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error).rstrip(".")
        raise InputError(f"{shown(str(file))} cannot be read: {cause}.") from None
    return path


def open_source(file: FilePath | Source, limit: int = limits.TEXT_BYTES) -> Source:
    """Read a file, refusing a large one without reading it."""
    if isinstance(file, Source):
        return file
    try:
        with path_to_read(file).open("rb") as stream:
            size = fstat(stream.fileno()).st_size  # a pipe has none
            _require_size(str(file), size, limit)
            return Source(str(file), stream.read(size or limit + 1), limit)
    except FileNotFoundError:
        raise InputError(f"There is no file {str(file)!r} (looking from {Path.cwd()}).") from None
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from None


def files_in(folder: Path) -> list[Path]:
    """A folder's files in order of name, without hidden ones and Excel's lock files."""
    try:
        visible = (path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
        return sorted(path for path in visible if path.is_file())
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from None


def file_in(folder: Path, *names: str) -> Path | None:
    """The first of the names that is a file in the folder, in any letter case."""
    files = {path.name.lower(): path for path in files_in(folder)}
    return next((files[name.lower()] for name in names if name.lower() in files), None)


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+(?:[{decimal}]\d*)?"
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{grouped}|{plain})")


_STYLES = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


class Numbers:
    """Reads numbers with a decimal point or a decimal comma, whichever a file's cells show.

    >>> Numbers(["0,1", "1,057"]).read("1,057", "line 2")
    1.057
    """

    def __init__(self, cells: Iterable[str], point_is_usual: bool = True) -> None:
        typed = (cell for cell in set(cells) if not cell.endswith("e0"))  # see `cell_text`
        seen = {marks[0] for cell in typed if len(marks := self._marks(cell)) == 1}
        self._decimal = seen.pop() if len(seen) == 1 else None
        self._point_is_usual = point_is_usual and not seen
        self._warned = False

    @property
    def point_is_likely(self) -> bool:
        """Whether no cell shows the decimal mark, and nothing else hints at a comma."""
        return self._decimal is None and self._point_is_usual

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
        if max(map(abs, readings.values())) > _LARGEST:
            raise InputError(f"{place} is {shown(cell)}; it must be a number below {_LARGEST:g}.")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if self._decimal == "," and "." in cell and not self._warned:
            self._warned = True
            warn(
                f"{place} is {shown(cell)}. Other numbers have decimal commas, so it and any like "
                f"it are read as thousands: {readings[',']:.0f}."
            )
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
