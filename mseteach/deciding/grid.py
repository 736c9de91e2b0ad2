"""Every procedure under every scenario."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal, Self

from mseteach.loop.bundles import parts_of, setup_for
from mseteach.loop.procedure import Procedure, Setup
from mseteach.loop.protocol import as_stage
from mseteach.loop.run import Run
from mseteach.loop.sharing import run_setups
from mseteach.performance.objectives import Goal
from mseteach.performance.scorecard import goal_list
from mseteach.project.captured import digest
from mseteach.project.folder import Project
from mseteach.project.results import same_settings
from mseteach.sets.reference_set import ReferenceSet, with_one_catchability
from mseteach.stocks.base import Stock
from mseteach.support.errors import InputError, counted, shown, unknown, warn
from mseteach.support.progress import Progress, Report, reporter
from mseteach.textfiles.text import FilePath

if TYPE_CHECKING:
    import pandas as pd


class Grid(Mapping[str, Run]):
    """The finished runs of `robustness`, under names like "Low steepness: MP1".

    It can be given to any function that takes runs.
    """

    def __init__(self, setups: Sequence[Setup], project: FilePath | Project | None = None) -> None:
        self._setups = {f"{s.stock.name}: {s.procedure.name}": s for s in setups}
        if len(self._setups) < len(setups):
            raise InputError(
                "Give each procedure, and each scenario, a name of its own (name=...)."
            )
        for part in (part for setup in setups for part in parts_of(setup)):
            part.procedure.require_data(part.stock)
        self._project = None if project is None else Project(project)
        self._runs: dict[str, Run] = {}
        self._digests: dict[str, str] = {}  # of each cell's procedure when the cell was finished

    def __getitem__(self, name: str) -> Run:
        return self._runs[name]

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._setups if name in self._runs)

    def __len__(self) -> int:
        return len(self._runs)

    @property
    def unfinished(self) -> list[str]:
        """The cells that have not been run."""
        return [name for name in self._setups if name not in self._runs]

    def resume(self, *, workers: int = 1, client: Any = None, progress: Progress = True) -> Self:
        """Run the unfinished cells. An interrupt stops it, and keeps those that are done.

        Parameters
        ----------
        workers, client
            A number of local processes, or a Dask distributed client, to share the cells among.
        progress
            True shows a bar on long runs. A function is called with the fraction done.

        Returns
        -------
        Grid
            This same grid.

        Examples
        --------
        >>> import mseteach as mse
        >>> stock = mse.AgeStructuredStock()
        >>> scenarios = {"Usual": stock, "Poor": stock.replace(regime_shift=0.5)}
        >>> grid = mse.robustness(scenarios, mse.Procedure(rule=mse.FixedRate()), replicates=5)
        >>> grid.resume().unfinished
        []
        """
        self._require_same_functions()
        self._take_from_project()
        try:
            with reporter(progress, "Grid") as report:
                self._run(self.unfinished, workers, client, report)
        except KeyboardInterrupt:
            warn(f"Interrupted. {self!r}")
        return self

    def _run(self, names: list[str], workers: int, client: Any, report: Report) -> None:
        def advance(part: float) -> None:
            report(1 - (1 - part) * len(names) / len(self._setups))

        setups = [self._setups[name] for name in names]
        with closing(run_setups(setups, workers, client, advance)) as runs:
            for position, run in runs:
                if self._project:
                    self._project.add(run)
                self._keep(names[position], run)
                for note in run.notes:
                    warn(f"{names[position]}: {note}")

    def _keep(self, name: str, run: Run) -> None:
        self._digests[name] = digest(self._setups[name].procedure)
        self._runs[name] = run

    def _require_same_functions(self) -> None:
        for name in self:
            if digest(self._setups[name].procedure) != self._digests[name]:
                raise InputError(
                    f"{name} was run when the variables that its functions read had other values. "
                    "Put them back, or start a new grid."
                )

    def _take_from_project(self) -> None:
        if self._project is None:
            return
        stored = {entry.label: entry for entry in self._project.entries()}
        for name in self.unfinished:
            setup = self._setups[name]
            if entry := stored.get(setup.stock.name + setup.procedure.name):
                run = self._project.open(entry)
                if not same_settings(run.setup, setup):
                    raise InputError(
                        f"The project already has a simulation called {entry.label!r}, whose "
                        "settings, functions or the variables that they read were different. "
                        "Give the procedure another name, or use another project."
                    )
                self._keep(name, run)
        self._project.require_room(self._setups[name] for name in self.unfinished)

    def scenario(self, name: str) -> dict[str, Run]:
        """Pick out one scenario's runs.

        Parameters
        ----------
        name
            The scenario's name.

        Returns
        -------
        dict
            Each finished `Run` by its procedure's name.

        Examples
        --------
        >>> import mseteach as mse
        >>> stock = mse.AgeStructuredStock()
        >>> scenarios = {"Usual": stock, "Poor": stock.replace(regime_shift=0.5)}
        >>> grid = mse.robustness(scenarios, mse.Procedure(rule=mse.FixedRate()), replicates=5)
        >>> list(grid.scenario("Poor"))
        ['MP']
        """
        if name not in (names := [setup.stock.name for setup in self._setups.values()]):
            raise unknown("scenario", name, dict.fromkeys(names))
        return {run.procedure.name: run for run in self.values() if run.stock.name == name}

    def table(self, objective: Goal) -> "pd.DataFrame":
        """Score every cell on one objective.

        Parameters
        ----------
        objective
            An `Objective`, whose score is a probability, or a `Maximise`, whose score is a mean in
            its quantity's unit.

        Returns
        -------
        pandas.DataFrame
            A row for each scenario and a column for each procedure.

        Examples
        --------
        >>> import mseteach as mse
        >>> stock = mse.AgeStructuredStock()
        >>> scenarios = {"Usual": stock, "Poor": stock.replace(regime_shift=0.5)}
        >>> grid = mse.robustness(scenarios, mse.Procedure(rule=mse.FixedRate()), replicates=5)
        >>> catch = grid.table(mse.Maximise("catch"))["MP"]
        >>> bool(catch["Poor"] < catch["Usual"])
        True
        """
        import pandas as pd

        goal, *others = goal_list(objective)
        if others:
            raise InputError(
                "A table shows one objective. For several, use mse.scorecard(grid, ...)."
            )
        rows: dict[str, dict[str, float]] = {}
        for run in self.values():
            rows.setdefault(run.stock.name, {})[run.procedure.name] = goal.score(run).value
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("scenario")

    def __repr__(self) -> str:
        verb = "is" if len(self) == 1 else "are"
        done = f"{len(self)} of {counted(len(self._setups), 'cell')} of the grid {verb} done."
        return done + " Call .resume() for the rest." * bool(self.unfinished)


def _told_of(scenarios: Sequence[Stock | ReferenceSet], procedure: Procedure) -> Procedure:
    """A procedure that takes the first scenario for the truth."""
    stocks = [s.models.values() if isinstance(s, ReferenceSet) else [s] for s in scenarios]
    procedure = with_one_catchability(procedure, chain(*stocks))
    if isinstance(stock := scenarios[0], ReferenceSet):
        return stock.briefed(procedure)
    life_history = procedure.life_history
    stages = map(as_stage, (procedure.estimator, procedure.rule))
    if procedure.assesses or any(stage.needs_life_history for stage in stages):
        life_history = procedure.told_life_history(stock)
    return procedure.replace(reference=procedure.told(stock), life_history=life_history)


def robustness(
    scenarios: Mapping[str, Stock | ReferenceSet] | Sequence[Stock | ReferenceSet] | ReferenceSet,
    procedures: Procedure | Sequence[Procedure],
    replicates: int = 100,
    seed: int = 1234,
    *,
    told: Literal["first", "own"] = "first",
    project: FilePath | Project | None = None,
    workers: int = 1,
    client: Any = None,
    progress: Progress = True,
) -> Grid:
    """Run every procedure on every scenario, all with the same random draws.

    Parameters
    ----------
    scenarios
        Stocks by name. Make them with ``stock.replace``: for instance with another ``steepness``,
        ``natural_mortality``, ``regime_shift``, ``catchability`` or ``catchability_drift``.
        A `ReferenceSet` among them is one pooled scenario; given alone, each model is a scenario.
    procedures
        One procedure or a list, each with a name of its own.
    replicates
        How many futures to simulate in each cell of the grid.
    seed
        A whole number. The same seed gives the same good and bad years.
    told
        Whose reference points and life history the procedures get: the "first" scenario's, since a
        real manager would not know that the world had turned out otherwise, or each one's "own".
    project
        A folder. Each finished cell is saved here, and cells that are already here are not run
        again.
    workers, client
        A number of local processes, or a Dask distributed client, to share the cells among.
    progress
        True shows a bar on long runs. A function is called with the fraction done.

    Returns
    -------
    Grid
        The runs by name, which any function that takes runs accepts.

    Examples
    --------
    >>> import mseteach as mse
    >>> stock = mse.AgeStructuredStock()
    >>> scenarios = {"Usual": stock, "Poor": stock.replace(regime_shift=0.5)}
    >>> grid = mse.robustness(scenarios, mse.Procedure(rule=mse.FixedRate()), replicates=5)
    >>> list(grid)
    ['Usual: MP', 'Poor: MP']
    """
    if told not in ("first", "own"):
        raise unknown("choice for told called", told, ("first", "own"))
    if isinstance(scenarios, ReferenceSet):
        told = scenarios.told if told == "first" else told
        scenarios = scenarios.models
    given = list(scenarios.values() if isinstance(scenarios, Mapping) else scenarios)
    listed = list(procedures) if isinstance(procedures, Sequence) else [procedures]
    if not (given and listed and all(isinstance(stock, Stock | ReferenceSet) for stock in given)):
        raise InputError(
            f"scenarios is {shown(scenarios)}; it must be a dictionary of named stocks, followed "
            "by at least one procedure."
        )
    if isinstance(scenarios, Mapping):
        given = [stock.replace(name=name) for name, stock in scenarios.items()]
    setups = [
        setup_for(stock, procedure, replicates, seed) for stock in given for procedure in listed
    ]
    if told == "first":
        setups = [setup.replace(procedure=_told_of(given, setup.procedure)) for setup in setups]
    return Grid(setups, project).resume(workers=workers, client=client, progress=progress)
