"""One run in one NetCDF file, which R opens with ncdf4. docs/files.md gives the layout."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages
from typing import TYPE_CHECKING, Any, BinaryIO, NoReturn
from zlib import crc32

from mseteach.loop.bundles import Bundle
from mseteach.loop.procedure import Setup
from mseteach.loop.run import Run
from mseteach.loop.stages import name_of
from mseteach.project.captured import digest, text_of
from mseteach.project.netcdf import netcdf_pieces, pieces, read_netcdf
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, shown
from mseteach.support.settings import Settings
from mseteach.support.version import __version__
from mseteach.textfiles.atomic import write_whole
from mseteach.textfiles.text import FilePath

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 2
"""Format 2 is that of a reference set. A run of one stock is still written in format 1."""
_PACKAGES_WITH_SETTINGS = (
    "stocks",
    "observe",
    "estimate",
    "rules",
    "loop",
    "performance",
    "plugins",
    "sets",
    "assessment",
)


@dataclass(frozen=True)
class StoredFunction:
    """Stands for a user's function in a stored run. Its source is a record, never run."""

    name: str
    source: str
    digest: str = ""
    """Stands for its code and the variables that it read."""

    @property
    def __name__(self) -> str:
        return self.name

    def __call__(self, *_: Any) -> NoReturn:
        raise InputError(f"Only the text of {self.name!r} was stored; define it again to rerun it")


def _own_classes(base: type[Settings] = Settings) -> dict[str, type[Settings]]:
    found = {base.__name__: base} if base.__module__.startswith("mseteach.") else {}
    for child in base.__subclasses__():
        found |= _own_classes(child)
    return found


def _class_named(name: str) -> type[Settings]:
    """One of our classes of settings, whether or not its module has been imported yet."""
    if name not in _own_classes():
        for package in (import_module(f"mseteach.{part}") for part in _PACKAGES_WITH_SETTINGS):
            for module in walk_packages(package.__path__, f"{package.__name__}."):
                import_module(module.name)
    if name not in (classes := _own_classes()):
        raise InputError(f"There is no kind of settings called {shown(name)}.")
    return classes[name]


def to_plain(value: Any) -> Any:
    """Settings as values that JSON can hold."""
    if isinstance(value, Settings) and type(value).__module__.startswith("mseteach."):
        return {"kind": type(value).__name__} | {name: to_plain(item) for name, item in value}
    if isinstance(value, tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, dict):  # as pairs, since a user's name could be "kind"
        return {"kind": "dictionary", "items": to_plain(tuple(value.items()))}
    if callable(value):
        read = value.digest if isinstance(value, StoredFunction) else digest(value)
        stored = {"kind": "function", "name": name_of(value), "source": source_of(value)}
        return stored | ({"digest": read} if read else {})
    if isinstance(value, Settings):
        raise InputError(f"A run of your own class {type(value).__name__} cannot be stored.")
    return value


def source_of(function: Any) -> str:
    """The text of a function, whether it is live or stored."""
    return function.source if isinstance(function, StoredFunction) else text_of(function)


def from_plain(value: Any) -> Any:
    """Undo `to_plain`."""
    if isinstance(value, list):
        return [from_plain(item) for item in value]
    if not isinstance(value, dict) or "kind" not in value:
        return value
    fields = {name: from_plain(item) for name, item in value.items() if name != "kind"}
    if value["kind"] == "dictionary":
        return dict(fields["items"])
    kind = StoredFunction if value["kind"] == "function" else _class_named(value["kind"])
    return kind(**fields)


def _checksum(settings: str, arrays: Mapping[str, Array]) -> str:
    total = crc32(settings.encode())
    for name in sorted(arrays):
        total = crc32(name.encode(), total)
        for piece in pieces(arrays[name], "<f8"):
            total = crc32(piece, total)
    return f"{total:08x}"


def same_settings(one: Setup, other: Setup) -> bool:
    """Whether two set-ups agree, down to their functions' text and the variables those read."""
    return bool(to_plain(one) == to_plain(other))


def fingerprint(run: Run) -> str:
    """A short text that two runs share if their settings and numbers are the same."""
    return _checksum(json.dumps(to_plain(run.setup)), _arrays(run))


def _prefixed(run: Run) -> dict[str, Run]:
    """Each model's run, under what its variables' names start with."""
    if not isinstance(run.setup, Bundle):
        return {"": run}
    return {_prefix(number): model for number, model in enumerate(run.models.values())}


def _prefix(number: int) -> str:
    return f"model{number + 1}_"


def _arrays(run: Run) -> dict[str, Array]:
    models = _prefixed(run).items()
    return {start + name: v for start, model in models for name, v in model.arrays.items()}


def _dataset(run: Run) -> "xr.Dataset":
    """Models share the axes of replicates and years. Each has its own ages, areas and the like."""
    import xarray as xr

    if not isinstance(run.setup, Bundle):
        return run.dataset()
    variables: dict[Any, Any] = {}
    for start, model in _prefixed(run).items():
        dataset = model.dataset()
        own = {name: f"{start}{name}" for name in dataset.variables}
        del own["replicate"], own["year"]
        variables |= dict(dataset.rename(own).variables)
    return xr.Dataset(variables)


def write_run(run: Run, file: FilePath) -> Path:
    """Store a run with its settings and seed."""
    settings = json.dumps(to_plain(run.setup))
    dataset = _dataset(run).assign_attrs(
        mseteach_format=FORMAT_VERSION if isinstance(run.setup, Bundle) else 1,
        mseteach_version=__version__,
        settings=settings,
        checksum=_checksum(settings, _arrays(run)),
    )
    return write_whole(file, netcdf_pieces(dataset))


def read_run(file: FilePath) -> Run:
    """Open a stored run. A damaged file is refused by name."""
    path = Path(file)
    if not path.is_file():
        raise InputError(f"The result file {file} is missing.")
    try:
        with path.open("rb") as stream:
            return run_from(stream, str(file))
    except OSError as error:
        raise InputError(f"The result file {file} cannot be read: {error.strerror}.") from None


def run_from(stream: BinaryIO, name: str) -> Run:
    """The run in an open result file."""
    if name.lower().endswith(".rdata"):
        raise InputError(f"{name} holds mseR's own results. Run its .par file here instead.")
    try:
        return _checked_run(*read_netcdf(stream))
    except InputError as error:
        cause = str(error).split(". ")[0].rstrip(".")
        raise InputError(f"{name} is from a newer mseteach. Please upgrade. {cause}.") from None
    except MemoryError:
        raise
    except Exception as error:  # a damaged header can make the NetCDF reader raise anything
        raise InputError(f"The result file {name} is damaged ({str(error)[:100]}).") from None


def _checked_run(attributes: dict[str, Any], arrays: dict[str, Array]) -> Run:
    """An InputError means a whole file that this version does not understand."""
    if (version := int(attributes["mseteach_format"])) > FORMAT_VERSION:
        raise InputError(f"It is in format {version}.")
    arrays = {n: v for n, v in arrays.items() if not re.fullmatch(r"(model\d+_)?depletion", n)}
    settings = attributes["settings"].decode()
    if _checksum(settings, arrays) != attributes["checksum"].decode():
        raise ValueError("its checksum does not match")
    setup = from_plain(json.loads(settings))
    if not isinstance(setup, Bundle):
        return _run(setup, arrays)
    by_model: dict[str, dict[str, Array]] = {}
    for name, values in arrays.items():
        model, _, quantity = name.partition("_")
        by_model.setdefault(f"{model}_", {})[quantity] = values
    return setup.joined([_run(part, by_model[_prefix(n)]) for n, part in enumerate(setup.parts())])


def _run(setup: Setup, arrays: dict[str, Array]) -> Run:
    if arrays["biomass"].shape != (setup.replicates, len(setup.stock.years)):
        raise ValueError("its series do not match its settings")
    return Run(setup, arrays)
