"""Telling which program wrote a file. Each reader is imported only when it is needed."""

import re
import zlib
from contextlib import suppress
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mseteach import limits
from mseteach.errors import InputError
from mseteach.files.tables import grids_of, plain_heading
from mseteach.files.text import FilePath, Source, file_in, open_source

if TYPE_CHECKING:
    from mseteach.files.programs.imported import ImportedAssessment

_GZIP = b"\x1f\x8b"
_OPENING = 4000
_MOST_ROWS = 3 * limits.YEARS
_SIGNS = {
    "synthesis": rb"#V3\.\d.*Stock.Synthesis",
    "iscam": rb"(?m)^(ObjectiveFunction|objfun)\s*$",
}


def read_assessment(file: FilePath | Source) -> "ImportedAssessment":
    """Read a Stock Synthesis Report.sso, a folder of iSCAM output or an MSEtool Data file.

    The result holds the values as read. Its ``catch_data()`` can be fitted, its ``stock()`` is an
    operating model, and its ``notes`` say what those simplify.
    """
    if output := read_model_output(file):
        return output
    if isinstance(file, str | PathLike) and Path(file).expanduser().is_dir():
        raise InputError(f"The folder {file} has no Report.sso, Report.sso.gz or iscam.rep.")
    source = open_source(file)
    if sheet := read_data_sheet(source):
        return sheet
    raise InputError(
        f"{source.name} is not a Stock Synthesis Report.sso, an iscam.rep, or an MSEtool Data "
        "file, which has rows called Year and Catch."
    )


def read_model_output(file: FilePath | Source) -> "ImportedAssessment | None":
    """The output of Stock Synthesis or iSCAM, or None if the file or folder is something else."""
    folder = None
    if isinstance(file, str | PathLike):
        path = Path(file).expanduser()
        if path.is_dir():
            file = path = file_in(path, "Report.sso", "Report.sso.gz", "iscam.rep") or path
        folder = path.parent
    program = _program(file)
    if program is None:
        return None
    source = _unpacked(file)
    with np.errstate(all="ignore"):  # absurd values are refused later, by name
        if program == "iscam":
            from mseteach.files.programs.iscam import read_iscam

            return read_iscam(source, folder)
        from mseteach.files.programs.synthesis import read_synthesis

        samples = folder and file_in(folder, "CompReport.sso", "CompReport.sso.gz")
        return read_synthesis(source, _unpacked(samples) if samples else None)


def read_data_sheet(source: Source) -> "ImportedAssessment | None":
    """MSEtool's Data file, or None if the file does not have its rows of years and catches."""
    for grid in grids_of(source):
        rows = list(islice(grid.rows, _MOST_ROWS + 1))
        margin = min(
            (next(at for at, cell in enumerate(row) if cell) for row in rows if any(row)), default=0
        )
        rows = [row[margin:] for row in rows]
        second = {plain_heading(row[0]): row[1] for row in rows if len(row) > 1}
        if "catch" in second and second.get("year", "")[:1].isdigit():
            from mseteach.files.programs.msetool import read_rows

            if len(rows) > _MOST_ROWS:
                raise InputError(f"{source.name} is past the limit of {_MOST_ROWS} rows.")
            return read_rows(source.name, grid, rows)
    return None


def _program(file: FilePath | Source) -> str | None:
    opening, name = b"", ""
    if isinstance(file, Source):
        opening = file.content[:_OPENING]
    elif isinstance(file, str | PathLike) and (path := Path(file).expanduser()).is_file():
        with suppress(OSError), path.open("rb") as stream:  # opening it in full says what is wrong
            opening, name = stream.read(_OPENING), path.name.lower()
    if opening.startswith(_GZIP):
        with suppress(zlib.error):
            opening = zlib.decompressobj(wbits=31).decompress(opening, _OPENING)
    opening = opening.replace(b"\0", b"").replace(b"\r", b"\n")
    named = "synthesis" if name.endswith((".sso", ".sso.gz")) else None
    named = "iscam" if name == "iscam.rep" else named
    return next((program for program, sign in _SIGNS.items() if re.search(sign, opening)), named)


def _unpacked(file: FilePath | Source) -> Source:
    source = open_source(file, limits.REPORT_BYTES)
    if not source.content.startswith(_GZIP):
        return source
    unpacker = zlib.decompressobj(wbits=31)
    with suppress(zlib.error):
        content = unpacker.decompress(source.content, limits.REPORT_BYTES + 1)
        if len(content) > limits.REPORT_BYTES:
            raise InputError(
                f"{source.name} unpacks to more than {limits.REPORT_BYTES // 10**6} MB, the limit "
                "for a report."
            )
        if unpacker.eof:
            return Source(source.name, content, limits.REPORT_BYTES)
    raise InputError(f"{source.name} is a damaged or incomplete gzip file. Copy it again.")
