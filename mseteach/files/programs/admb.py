"""Numbers as printed by AD Model Builder, in which Stock Synthesis and iSCAM are written."""

import numpy as np

from mseteach.errors import InputError, shown

_BLANKS = {"_", "__", "-", "na", "nan", "-nan", "-nan(ind)", ""}


def number(cell: str, place: str) -> float:
    """A value as ADMB prints it; NaN where it prints a blank."""
    try:
        value = np.nan if cell.lower() in _BLANKS else float(cell)
    except ValueError:
        value = np.inf
    if abs(value) > 1e100:
        raise InputError(f"{place} is {shown(cell)}; it must be a number.")
    return value
