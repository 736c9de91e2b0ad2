"""The notebook that the package is running in, if any."""

import sys
from textwrap import fill
from typing import Any

_COLUMNS = 92


def ipython_shell() -> Any:
    """The running IPython shell, or None. Never imports IPython."""
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def running_cell() -> str:
    """The id of the notebook cell that is being run; empty in scripts and consoles."""
    if not hasattr(shell := ipython_shell(), "kernel"):
        return ""
    return str(shell.get_parent().get("metadata", {}).get("cellId", ""))


def wrapped(text: str) -> str:
    """Sentences broken between words in a notebook, which would otherwise break them anywhere."""
    if not hasattr(ipython_shell(), "kernel"):
        return text
    whole_words: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
    return "\n".join(fill(line, _COLUMNS, **whole_words) for line in text.split("\n"))
