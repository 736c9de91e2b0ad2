"""FLStock, FLIndex, FLIndices and FLSR objects in .RData files. No R code in them is run."""

import bz2
import gzip
import io
import lzma
import warnings
from typing import Any

import numpy as np

from mseteach import limits
from mseteach.arrays import Array
from mseteach.errors import InputError, MseWarning
from mseteach.files.text import Source
from mseteach.stocks.age_data import QUANTITIES, TOTALS, AgeData, Block, RecruitmentData, SurveyData

_OPENERS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"RDX": lambda s: s,
}
Content = AgeData | list[SurveyData] | RecruitmentData


def is_rdata(source: Source) -> bool:
    """Whether a file starts as R's saved data do."""
    return source.content.startswith(tuple(_OPENERS))


def read_rdata(source: Source) -> dict[str, Content]:
    """The file's FLR objects by name. Objects of other classes are named in a warning or an error."""
    try:
        objects = _pairs(_parse(source).object)
        classes = {name: _class(item) for name, item in objects.items()}
        found = {
            name: _READERS[kind](objects[name])
            for name, kind in classes.items()
            if kind in _READERS
        }
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None
    except (
        Exception
    ) as error:  # a damaged file can make the decompressor or the parser raise anything
        raise InputError(
            f"{source.name} is not a whole .RData file ({str(error)[:100]})."
        ) from None
    if others := ", ".join(
        f"{name} ({kind})" for name, kind in classes.items() if name not in found
    ):
        message = f"{source.name} holds {others}; only {', '.join(_READERS)} can be read."
        if not found:
            raise InputError(message)
        warnings.warn(message, MseWarning, stacklevel=3)
    return found


def _parse(source: Source) -> Any:
    from rdata.parser import parse_data

    opener = next(opener for mark, opener in _OPENERS.items() if source.content.startswith(mark))
    content = opener(io.BytesIO(source.content)).read(limits.UNPACKED_WORKBOOK_BYTES + 1)
    if len(content) > limits.UNPACKED_WORKBOOK_BYTES:
        raise InputError(
            f"it unpacks to more than the limit of {limits.UNPACKED_WORKBOOK_BYTES // 10**6} MB."
        )
    if not content.startswith(b"RDX"):
        raise InputError("it was not written by R's save().")
    return parse_data(content, extension=".rdata")


def _pairs(node: Any) -> dict[str, Any]:
    """An R pairlist. The package's converters are not used, as they fail on some real FLSR objects."""
    found = {}
    while node is not None and node.info.type.name == "LIST":
        value, rest = node.value
        found[_text((node.tag.referenced_object or node.tag).value)] = (
            value.referenced_object or value
        )
        node = rest
    return found


def _text(char: Any) -> str:
    return str((char.value or b"").decode(errors="replace"))


def _texts(node: Any) -> list[str]:
    return (
        [_text(char) for char in node.value]
        if node is not None and node.info.type.name == "STR"
        else []
    )


def _class(node: Any) -> str:
    return next(iter(_texts(_pairs(node.attributes).get("class"))), "a plain R object")


def _quant(node: Any, slot: str) -> tuple[Array, int, int]:
    """An FLQuant as (year, age), with its first year and first age."""
    attributes = _pairs(_pairs(node.attributes)[slot].attributes)
    shape, labels = (
        tuple(attributes["dim"].value),
        [_texts(axis) for axis in attributes["dimnames"].value],
    )
    if max(shape[2:]) > 1:
        raise InputError(
            f"slot {slot} has {shape[2:]} units, seasons, areas and iterations; each must be 1."
        )
    values = np.ma.filled(_pairs(node.attributes)[slot].value.astype(float), np.nan).reshape(
        shape[1::-1]
    )
    ages, years = ([int(x) if x.isdigit() else 0 for x in axis] for axis in labels[:2])
    if (np.diff(years) != 1).any() or (np.diff(ages) != 1).any():
        raise InputError(f"slot {slot} must have consecutive years and ages.")
    return values, years[0], ages[0]


def _name_and_range(node: Any) -> tuple[str, dict[str, float]]:
    slots = _pairs(node.attributes)
    names = _texts(_pairs(slots["range"].attributes)["names"])
    return "".join(_texts(slots["name"])[:1]), dict(
        zip(names, map(float, slots["range"].value), strict=True)
    )


def _stock(node: Any) -> AgeData:
    quants = {name: _quant(node, slot) for name, slot in QUANTITIES.items()}
    _, first_year, first_age = quants["catch_numbers"]
    for name, (values, year, age) in quants.items():
        if year != first_year or (name not in TOTALS and age != first_age):
            raise InputError(f"slot {QUANTITIES[name]} starts at another year or age than catch.n.")
        quants[name] = (values[:, 0] if name in TOTALS else values), year, age
    if _texts(_pairs(_pairs(node.attributes)["harvest"].attributes).get("units")) == ["hr"]:
        raise InputError("slot harvest holds harvest rates; it must hold F.")
    name, ends = _name_and_range(node)
    fbar = tuple(
        int(ends[key]) for key in ("minfbar", "maxfbar") if np.isfinite(ends.get(key, np.nan))
    )
    tables = {key: quant[0] for key, quant in quants.items()}
    return AgeData.of(
        tables, name=name, first_year=first_year, first_age=first_age, fbar_ages=fbar or None
    )


def _index(node: Any, fallback: str = "") -> list[SurveyData]:
    (values, year, age), (name, ends) = _quant(node, "index"), _name_and_range(node)
    start, end = (ends.get(key, np.nan) for key in ("startf", "endf"))
    if np.isnan(start + end):
        raise InputError(f"slot range of {name!r} has no startf and endf, the survey's season.")
    index = Block.of(np.where(values < 0, np.nan, values))
    return [
        SurveyData(
            name=name or fallback, first_year=year, first_age=age, index=index, start=start, end=end
        )
    ]


def _indices(node: Any) -> list[SurveyData]:
    names = _texts(_pairs(node.attributes).get("names")) or [""] * len(node.value)
    if strays := {_class(item) for item in node.value} - {"FLIndex"}:
        raise InputError(f"its FLIndices holds an {strays.pop()}; only FLIndex can be read.")
    return [_index(item, name)[0] for item, name in zip(node.value, names, strict=True)]


def _recruitment(node: Any) -> RecruitmentData:
    (ssb, year, _), (recruits, _, _) = _quant(node, "ssb"), _quant(node, "rec")
    kept = np.flatnonzero(~np.isnan(ssb[:, 0] + recruits[:, 0]))
    return RecruitmentData(
        years=tuple(year + kept), ssb=tuple(ssb[kept, 0]), recruits=tuple(recruits[kept, 0])
    )


_READERS: dict[str, Any] = {
    "FLStock": _stock,
    "FLIndex": _index,
    "FLIndices": _indices,
    "FLSR": _recruitment,
}
