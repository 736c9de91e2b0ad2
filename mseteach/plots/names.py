"""What runs are called on plots. Tables and files keep mseR's label, which has no separator."""

import re

from mseteach.loop.run import Run, Runs, named


def run_title(run: Run) -> str:
    """The scenario and the procedure, as a grid names them."""
    return f"{run.stock.name}: {run.procedure.name}"


def by_title(runs: Runs) -> dict[str, Run]:
    """As `named`, with a run's title in place of its label, unless two names would then clash."""
    listed = named(runs)
    renamed = {_readable(name, run): run for name, run in listed.items()}
    return renamed if len(renamed) == len(listed) else listed


def _readable(name: str, run: Run) -> str:
    found = re.fullmatch(re.escape(run.label) + r"( \(\d+\))?", name)
    return run_title(run) + (found[1] or "") if found else name
