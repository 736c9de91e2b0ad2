"""The errors and warnings that mseteach raises on purpose."""

import inspect
import warnings
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, SupportsInt

from mseteach.support.shell import ipython_shell, running_cell, wrapped


class InputError(ValueError):
    """A setting, table or file cannot be used. The message says which, and what is allowed.

    Parameters
    ----------
    message
        The text that is shown.
    fields
        For settings, what is wrong with each faulty field, by its name. Kept as ``fields``.

    Examples
    --------
    >>> import mseteach as mse
    >>> try:
    ...     mse.FixedRate(rate=-1)
    ... except mse.InputError as refusal:
    ...     print(refusal.fields["rate"])
    is -1; it must be a number at least 0 and at most 1
    """

    def __init__(self, message: str, fields: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.fields = dict(fields or {})

    def _render_traceback_(self) -> list[str]:
        """In a notebook, show the message without the package's inner frames."""
        return [f"InputError: {self}"]


class StageError(RuntimeError):
    """An estimator, rule or implementation function raised an error during a run.

    The message names the stage and the year, and ``__cause__`` is the function's own error.

    Examples
    --------
    >>> import mseteach as mse
    >>> broken = mse.Procedure(rule=lambda estimate: 1 / 0)
    >>> try:
    ...     mse.simulate(mse.AgeStructuredStock(), broken, 2)
    ... except mse.StageError as error:
    ...     print(type(error.__cause__).__name__)
    ZeroDivisionError
    """


class MseWarning(UserWarning):
    """The work was done, but something about it deserves a look.

    Examples
    --------
    >>> import warnings
    >>> import mseteach as mse
    >>> unusable = mse.Procedure(rule=lambda estimate: -1)
    >>> with warnings.catch_warnings(action="ignore", category=mse.MseWarning):
    ...     run = mse.simulate(mse.AgeStructuredStock(), unusable, 2)
    >>> run.notes
    ['The rule gave no usable number 102 times, so the previous TAC stayed.']
    """


def warn(message: str) -> None:
    """Give an `MseWarning` from the user's own line, however deep in the package it arises."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "mseteach":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, MseWarning, stacklevel=level)


def _show_warnings_plainly() -> None:
    """Show ours as one line, which in a notebook is not red. Filters and other warnings are left be."""
    usual_format, usual_show = warnings.formatwarning, warnings.showwarning

    def plain_format(message: Any, category: type[Warning], *rest: Any, **named: Any) -> str:
        if issubclass(category, MseWarning):
            return f"Warning: {message}\n"
        return usual_format(message, category, *rest, **named)

    def plain_show(message: Any, category: type[Warning], *rest: Any, **named: Any) -> None:
        if issubclass(category, MseWarning) and running_cell():
            text = wrapped(plain_format(message, category).rstrip())
            ipython_shell().display_pub.publish({"text/plain": text})
        else:
            usual_show(message, category, *rest, **named)

    warnings.formatwarning = plain_format  # type: ignore[assignment]
    if ipython_shell():
        warnings.showwarning = plain_show


_show_warnings_plainly()


def shown(value: object) -> str:
    """A value as it appears in a message: quoted if it is text, and never very long."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def counted(count: SupportsInt, noun: str, plural: str = "") -> str:
    """A number with its noun, which takes an s unless ``plural`` says otherwise.

    >>> counted(1, "time"), counted(3, "time"), counted(1, "cell has", "cells have")
    ('1 time', '3 times', '1 cell has')
    """
    return f"{count} {noun if count == 1 else plural or noun + 's'}"


def unknown(what: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among the choices, with the nearest one if any is near."""
    names = list(choices)
    near = get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    listed = f" The choices are: {', '.join(names)}." if names else ""
    return InputError(f"There is no {what} {shown(name)}.{hint}{listed}")


def explain(error: BaseException) -> str:
    """An error in plain words, for the command line and the panels."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if isinstance(error, InputError | StageError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Try fewer replicates."
    return f"Something unexpected went wrong ({type(error).__name__}: {error})."
