"""A whole project as one zip file, for machines such as Binder that forget."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from mseteach.loop.run import Run
from mseteach.project.folder import Project, unused_path
from mseteach.project.par import read_par
from mseteach.project.results import fingerprint, run_from
from mseteach.project.tracker import TRACKER_NAME, read_tracker
from mseteach.support import limits
from mseteach.support.errors import InputError, counted, shown
from mseteach.textfiles.atomic import write_whole
from mseteach.textfiles.names import portable_name
from mseteach.textfiles.packed import require_plain_zip
from mseteach.textfiles.text import Source

_PATTERNS = (TRACKER_NAME, "*.nc", "*.par", f"archive/*/{TRACKER_NAME}", "archive/*/*.nc")


def project_zip(project: Project) -> bytes:
    """The project's runs, archives and .par files."""
    buffer = io.BytesIO()
    with project.locked(), zipfile.ZipFile(buffer, "w", strict_timestamps=False) as out:
        files = [file for pattern in _PATTERNS for file in sorted(project.folder.glob(pattern))]
        if sum(file.stat().st_size for file in files) > limits.UNPACKED_ZIP_BYTES:
            raise InputError(
                f"The project is larger than {limits.UNPACKED_ZIP_BYTES // 10**6} MB, the limit "
                f"for a zip. Copy its folder instead: {project.folder}"
            )
        for file in files:
            out.write(file, file.relative_to(project.folder), zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()


@dataclass
class _Contents:
    runs: dict[PurePosixPath, list[Run]] = field(default_factory=dict)
    settings: list[Source] = field(default_factory=list)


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
    for source in found.settings:
        stem = portable_name(source.name.removesuffix(".par"))
        path = project.folder / f"{stem}.par"
        if not path.exists() or path.read_bytes() != source.content:
            write_whole(unused_path(project.folder, stem, ".par"), source.content)
    added, total = sum(len(runs) for _, runs in plans), sum(map(len, found.runs.values()))
    held = counted(total, "run")
    return f"Added {added} of the zip's {held}; the project already had the other {total - added}."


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


def _checked_members(archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    items = archive.infolist()
    if len(items) > limits.ZIP_FILES:
        raise InputError(f"The zip holds more than the limit of {limits.ZIP_FILES} files.")
    require_plain_zip("The zip", archive, limits.UNPACKED_ZIP_BYTES)
    members = {PurePosixPath(item.filename.replace("\\", "/")): item for item in items}
    if strays := [path for path in members if path.is_absolute() or ".." in path.parts]:
        raise InputError(f"The zip names a file outside its folder: {shown(str(strays[0]))}.")
    return members


def _read_members(archive: zipfile.ZipFile) -> _Contents:
    members = _checked_members(archive)

    def take(path: PurePosixPath, most: int) -> bytes:
        """A member is given out once, so the limit on their total holds."""
        if path not in members:
            raise InputError(f"The zip's tracker lists {path.name} twice, or it is not in the zip.")
        item = members.pop(path)
        with archive.open(item) as stream:
            return stream.read(min(item.file_size, most))

    def text(path: PurePosixPath) -> Source:
        return Source(path.name, take(path, limits.TEXT_BYTES + 1))

    folders = sorted(
        (p.parent for p in members if p.name == TRACKER_NAME), key=lambda p: len(p.parts)
    )
    pars = [p for p in members if p.suffix == ".par" and not p.name.startswith(".")]
    if not folders and not pars:
        raise InputError(f"The zip has no {TRACKER_NAME}, so it is not a project.")
    found = _Contents(settings=list(map(text, pars)))
    for source in found.settings:
        read_par(source)
    for folder, place in _places(folders):
        for entry in read_tracker(text(folder / TRACKER_NAME)):
            content = take(folder / entry.file, limits.UNPACKED_ZIP_BYTES)
            found.runs.setdefault(place, []).append(run_from(io.BytesIO(content), entry.file))
    return found


def _places(folders: list[PurePosixPath]) -> Iterator[tuple[PurePosixPath, PurePosixPath]]:
    """Each folder that has a tracker, with where in the project its runs belong."""
    archives = [folder for folder in folders if folder.parent.name == "archive"]
    main = [folder for folder in folders if folder not in archives]
    if len(main) > 1:
        raise InputError(f"The zip holds {len(main)} projects; upload one at a time.")
    yield from ((folder, PurePosixPath()) for folder in main)
    yield from ((f, PurePosixPath("archive", portable_name(f.name))) for f in archives)
