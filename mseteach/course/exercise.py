"""An exercise as the learner meets it: a variant, and one call to check each answer."""

import dis
import runpy
import sys
import warnings
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from mseteach.course.checks import NotRight, Task, Variant
from mseteach.support.errors import InputError, MseWarning, StageError, unknown
from mseteach.support.shell import wrapped
from mseteach.textfiles.text import FilePath

CHECKS = "checks"
RIGHT, WRONG, UNANSWERED = "right", "not right yet", "not answered yet"
_SIGNS = {RIGHT: "✔", WRONG: "✘", UNANSWERED: "…"}
_NO_NAME = (
    "If you will hand this in, type your name in the first cell, and run the cells again from "
    "there. Do it soon, because your name may change the numbers in a task."
)


@dataclass(frozen=True)
class Outcome:
    """The verdict on one answer, with a hint or a comment."""

    task: str
    verdict: str
    words: str = ""

    def __str__(self) -> str:
        return f"{_SIGNS[self.verdict]} {self.task}: {self.verdict}. {self.words}".strip()


def load_tasks(file: Path) -> dict[str, Task]:
    """The checks that a file defines, in order."""
    return _tasks_among(runpy.run_path(str(file)))


def _tasks_among(names: dict[str, Any]) -> dict[str, Task]:
    return {name: item for name, item in names.items() if isinstance(item, Task)}


class Exercise:
    r"""An exercise's checks, which tell a learner whether each answer is right.

    Parameters
    ----------
    name
        The exercise's name. Its checks are in ``checks/<name>.py``.
    student
        Your name or your group's. It gives you your own ``seed``, ``stock`` and ``brief``, a
        dictionary of whatever else the exercise hands you.
    folder
        The folder that holds ``checks``. By default the notebook's, or the one above.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> import mseteach as mse
    >>> lines = [
    ...     "from mseteach.course.checks import need, task",
    ...     "@task()",
    ...     "def half(answer, variant): need(answer == 0.5, 'Divide 1 by 2.')",
    ... ]
    >>> with TemporaryDirectory() as folder:
    ...     Path(folder, "checks").mkdir()
    ...     _ = Path(folder, "checks", "sums.py").write_text("\n".join(lines))
    ...     exercise = mse.Exercise("sums", student="Group 4", folder=folder)
    >>> exercise.check(half=0.5)
    ✔ half: right.
    """

    def __init__(self, name: str, student: str = "", *, folder: FilePath | None = None) -> None:
        places = [Path(folder)] if folder else [Path.cwd(), Path.cwd().parent]
        files = {
            f.stem: f for place in reversed(places) for f in sorted(place.glob(f"{CHECKS}/*.py"))
        }
        if not files:
            raise InputError(
                f"There is no folder {CHECKS!r} beside this notebook. Was the notebook moved?"
            )
        if name not in files:
            raise unknown("exercise", name, files)
        names = runpy.run_path(str(files[name]))
        self.name, self.student, self.tasks = name, student, _tasks_among(names)
        self._variant = Variant(student)
        self.seed, self.stock = self._variant.seed, self._variant.stock
        brief = names.get("exercise_brief")
        self.brief: dict[str, Any] = brief(self._variant) if brief else {}
        self._passed: set[str] = set()
        self._remind_of_name = not self._variant.name

    def check(self, **answers: Any) -> None:
        r"""Say whether an answer is right, with a hint if it is not.

        Parameters
        ----------
        **answers
            Each answer under the name of its task, as in ``exercise.check(gentle=gentle)``.

        Examples
        --------
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> import mseteach as mse
        >>> lines = [
        ...     "from mseteach.course.checks import need, task",
        ...     "@task()",
        ...     "def half(answer, variant): need(answer == 0.5, 'Divide 1 by 2.')",
        ... ]
        >>> with TemporaryDirectory() as folder:
        ...     Path(folder, "checks").mkdir()
        ...     _ = Path(folder, "checks", "sums.py").write_text("\n".join(lines))
        ...     exercise = mse.Exercise("sums", student="Group 4", folder=folder)
        >>> exercise.check(half=2)
        ✘ half: not right yet. Divide 1 by 2.
        """
        for name, answer in answers.items():
            outcome = self.judge(name, answer)
            (self._passed.add if outcome.verdict == RIGHT else self._passed.discard)(name)
            encoding = sys.stdout.encoding or "utf-8"  # a Windows pipe has no tick or cross
            print(wrapped(str(outcome)).encode(encoding, "replace").decode(encoding))
            # Only after an answer, so that an untouched student copy prints what it has stored.
            if self._remind_of_name and outcome.verdict != UNANSWERED:
                self._remind_of_name = False
                print(wrapped(_NO_NAME))

    def passed(self, task: str) -> bool:
        r"""Find out whether a task's last check was right. If not, it says that the cell is waiting.

        Parameters
        ----------
        task
            The task's name.

        Returns
        -------
        bool
            True if it was right.

        Examples
        --------
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> import mseteach as mse
        >>> lines = [
        ...     "from mseteach.course.checks import need, task",
        ...     "@task()",
        ...     "def half(answer, variant): need(answer == 0.5, 'Divide 1 by 2.')",
        ... ]
        >>> with TemporaryDirectory() as folder:
        ...     Path(folder, "checks").mkdir()
        ...     _ = Path(folder, "checks", "sums.py").write_text("\n".join(lines))
        ...     exercise = mse.Exercise("sums", student="Group 4", folder=folder)
        >>> exercise.passed("half")
        This cell will show its result once the check of `half` has passed.
        False
        """
        if task not in self._passed:
            print(f"This cell will show its result once the check of `{task}` has passed.")
        return task in self._passed

    def judge(self, task: str, answer: Any) -> Outcome:
        """The verdict, without printing it. An answer that makes its check fail is wrong."""
        if task not in self.tasks:
            raise unknown("task", task, self.tasks)
        if answer is ... or _is_blank_function(answer):
            return Outcome(task, UNANSWERED)
        try:
            with warnings.catch_warnings(action="ignore", category=MseWarning):
                return Outcome(task, RIGHT, self.tasks[task].judge(answer, self._variant) or "")
        except (NotRight, InputError, StageError) as error:
            return Outcome(task, WRONG, str(error))
        except Exception as error:
            return Outcome(task, WRONG, f"Trying it gave {type(error).__name__}: {error}")


def _is_blank_function(answer: Any) -> bool:
    """Whether it is a function whose only return is still the `return ...` of the student copy."""
    code = getattr(answer, "__code__", None)
    steps = pairwise(dis.get_instructions(code)) if code else ()
    returned = [
        (step if step.opname == "RETURN_CONST" else before).argval  # Python 3.12 and 3.13 have it
        for before, step in steps
        if step.opname in ("RETURN_VALUE", "RETURN_CONST")
    ]
    return bool(returned) and all(value is ... for value in returned)
