"""A whole project as one zip file, for machines such as Binder that forget."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from mseteach import limits
from mseteach.errors import InputError, shown
from mseteach.files.atomic import write_whole
from mseteach.files.par import read_par
from mseteach.files.project import Project, unused_path
from mseteach.files.results import fingerprint, read_run
from mseteach.files.text import Source
from mseteach.files.tracker import TRACKER_NAME, read_tracker
from mseteach.loop.run import Run

_SAFE_NAME = re.compile(r"\w[\w.+% -]{0,150}")
_MOST_FILES = 10_000


def project_zip(project: Project) -> bytes:
    """The project's runs, archives and .par files."""
    buffer = io.BytesIO()
    with (
        project.locked(),
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as out,
    ):
        for pattern in (
            TRACKER_NAME,
            "*.nc",
            "*.par",
            f"archive/*/{TRACKER_NAME}",
            "archive/*/*.nc",
        ):
            for file in sorted(project.folder.glob(pattern)):
                out.write(file, file.relative_to(project.folder))
    return buffer.getvalue()


@dataclass
class _Contents:
    runs: dict[PurePosixPath, list[Run]] = field(default_factory=dict)
    settings: dict[str, bytes] = field(default_factory=dict)


def merge_zip(project: Project, content: bytes) -> str:
    """Add a zip's runs to a project, and say what was done.

    All is checked before anything is written. Runs that the project already has are passed over,
    a different run under a label in use is refused, and no path in the zip is used as given.
    """
    found = _read(content)
    plans = [(Project(project.folder / place), runs) for place, runs in found.runs.items()]
    plans = [(target, _new_runs(target, runs)) for target, runs in plans]
    for target, runs in plans:
        if runs:
            target.add(*runs)
    project.folder.mkdir(parents=True, exist_ok=True)
    for name, text in found.settings.items():
        path = project.folder / name
        if not path.exists() or path.read_bytes() != text:
            write_whole(unused_path(project.folder, path.stem, ".par"), text)
    added, total = sum(len(runs) for _, runs in plans), sum(map(len, found.runs.values()))
    return f"Added {added} of the zip's {total} runs; the project already had the other {total - added}."


def _new_runs(project: Project, runs: list[Run]) -> list[Run]:
    have = {entry.label: entry for entry in project.entries()}
    for run in runs:
        if run.label in have and fingerprint(project.open(have[run.label])) != fingerprint(run):
            raise InputError(
                f"The zip and the project have different runs called {run.label!r}. Nothing was "
                "changed. Restart the project, which archives its runs, or use another folder."
            )
    new = [run for run in runs if run.label not in have]
    project.require_room(run.setup for run in new)
    return new


def _read(content: bytes) -> _Contents:
    if len(content) > limits.ZIP_BYTES:
        raise InputError(f"The zip is larger than the limit of {limits.ZIP_BYTES // 10**6} MB.")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _read_members(archive)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile passes on whatever its decompressors raise
        raise InputError(f"This is not a whole, unencrypted zip file ({error}).") from None


def _read_members(archive: zipfile.ZipFile) -> _Contents:
    items = archive.infolist()
    if (
        len(items) > _MOST_FILES
        or sum(item.file_size for item in items) > limits.UNPACKED_ZIP_BYTES
    ):
        raise InputError(
            f"The zip holds more than the limit of {_MOST_FILES} files or "
            f"{limits.UNPACKED_ZIP_BYTES // 10**6} MB unpacked."
        )
    members = {PurePosixPath(item.filename.replace("\\", "/")): item for item in items}
    if strays := [path for path in members if path.is_absolute() or ".." in path.parts]:
        raise InputError(f"The zip names a file outside its folder: {shown(str(strays[0]))}.")

    def read(path: PurePosixPath) -> bytes:
        if path not in members:
            raise InputError(f"The zip's tracker lists {path.name}, which is not in the zip.")
        with archive.open(members[path]) as stream:
            return stream.read(members[path].file_size)

    folders = sorted(
        (p.parent for p in members if p.name == TRACKER_NAME), key=lambda p: len(p.parts)
    )
    pars = [p for p in members if p.suffix == ".par" and _SAFE_NAME.fullmatch(p.name)]
    if not folders and not pars:
        raise InputError(f"The zip has no {TRACKER_NAME}, so it is not a project.")
    found = _Contents(settings={path.name: read(path) for path in pars})
    for name, text in found.settings.items():
        read_par(Source(name, text))
    for folder, place in _places(folders):
        entries = read_tracker(Source(TRACKER_NAME, read(folder / TRACKER_NAME)))
        with TemporaryDirectory() as scratch:
            files = [write_whole(Path(scratch, e.file), read(folder / e.file)) for e in entries]
            found.runs[place] = [read_run(file, file.name) for file in files]
    return found


def _places(folders: list[PurePosixPath]) -> Iterator[tuple[PurePosixPath, PurePosixPath]]:
    """Each folder that has a tracker, with where in the project its runs belong."""
    archives = [f for f in folders if f.parent.name == "archive" and _SAFE_NAME.fullmatch(f.name)]
    main = [folder for folder in folders if folder not in archives]
    if len(main) > 1:
        raise InputError(f"The zip holds {len(main)} projects; upload one at a time.")
    yield from ((folder, PurePosixPath()) for folder in main)
    yield from ((folder, PurePosixPath("archive", folder.name)) for folder in archives)
