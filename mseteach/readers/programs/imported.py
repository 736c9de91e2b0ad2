"""What was read from another program, and how it becomes data to fit or an operating model."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mseteach.assessment.age_data import AgeData, Block
from mseteach.assessment.conditioned_stock import ConditionedStock, RecruitmentCurve
from mseteach.performance.wording import amount
from mseteach.readers.programs.indices import carried_indices
from mseteach.readers.programs.pooling import spawning_gap
from mseteach.stocks.biology import LifeHistory
from mseteach.stocks.catch_data import CatchData
from mseteach.support.arrays import cv_of_sd
from mseteach.support.errors import InputError, unknown, warn

if TYPE_CHECKING:
    import pandas as pd

_LARGEST_GAP = 0.1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ImportedAssessment:
    """Another program's assessment or data. It comes from `read_assessment`."""

    name: str
    program: str
    unit: str
    series: "pd.DataFrame"
    """By year: catch and, from an assessment, ssb, recruits and more."""
    parameters: dict[str, Any]
    tables: "dict[str, pd.DataFrame]"
    """Always has "indices": survey, year, value, log_sd, and what the index follows; and fitted, if
    the program reports what it expected."""
    life_history: LifeHistory
    notes: tuple[str, ...]
    """What the conversion simplifies or leaves out."""
    age_data: AgeData | None = None
    """The assessment as one sex, fleet and area, if it can be."""
    recruitment: RecruitmentCurve | None = None
    _obstacles: dict[str, str] = field(default_factory=dict)
    """Why age_data or recruitment is None."""

    @property
    def years(self) -> range:
        """The years with data, without any forecast."""
        return range(int(self.series.index[0]), int(self.series.index[-1]) + 1)

    def catch_data(self, index: str | None = None) -> CatchData:
        r"""Gather the total catch, one index, the life history and any age samples, for a model to fit.

        Parameters
        ----------
        index
            The name of the index. By default, the one of biomass that runs latest, and of those the
            longest.

        Returns
        -------
        CatchData
            The data, in the file's own units.

        Examples
        --------
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> import mseteach as mse
        >>> rows = ["Name,Ling", "Year,2001,2002,2003", "Catch,10,12,9", "Abundance index,1.5,NA,0.8"]
        >>> with TemporaryDirectory() as folder:
        ...     file = Path(folder, "ling.csv")
        ...     _ = file.write_text("\n".join(rows))
        ...     imported = mse.read_assessment(file)
        >>> imported.catch_data().index
        (1.5, None, 0.8)
        """
        if (absent := self.series.index[self.series.catch.isna()]).size:
            raise InputError(
                f"{self.name} has no catch for {absent[0]}. A model needs one for every year; "
                "write 0 if there was none."
            )
        rows = self._index(index)
        if index is None and (rows.follows == "numbers").any():
            warn(
                f"{self.name} has no index of biomass, so {rows.survey.iloc[0]!r}, which counts "
                "fish, is taken to follow biomass."
            )
        elif index is None and len(names := self.tables["indices"].survey.unique()) > 1:
            used = repr(rows.survey.iloc[0]) if len(rows) else "none, as none is of biomass"
            warn(f"{self.name} has the indices {', '.join(names)}. Using {used}.")
        life, ages = self.life_history, self.tables.get("catch_at_age")
        if rows.log_sd.notna().any():
            life = life.replace(index_cv=cv_of_sd(min(rows.log_sd.median(), 9)))
        if ages is not None:
            life = life.replace(max_age=int(ages.columns[-1]))
            ages = ages.reindex(self.years).reindex(columns=range(ages.columns[-1] + 1)).fillna(0)
        return CatchData(
            first_year=self.years[0],
            catch=tuple(self.series.catch),
            index=tuple(rows.groupby("year").value.mean().reindex(self.years)),
            unit=self.unit,
            index_of="spawning" if (rows.follows == "spawning biomass").any() else "total",
            catch_at_age=None if ages is None else ages.to_numpy().tolist(),
            life_history=life,
        )

    def _index(self, name: str | None) -> "pd.DataFrame":
        indices = self.tables["indices"]
        if name is None:
            usable = indices[indices.follows.isin(["biomass", "spawning biomass"])]
            if usable.empty and "ssb" in self.series:
                usable = indices[indices.follows == "numbers"]
            if (usable.survey == "Abundance index").any():  # MSEtool's main index
                return usable[usable.survey == "Abundance index"]
            surveys = (rows for _, rows in usable.groupby("survey", sort=False))
            return max(surveys, key=lambda rows: (rows.year.max(), len(rows)), default=usable)
        rows = indices[indices.survey.str.casefold() == str(name).casefold()]
        if rows.empty:
            raise unknown("index", name, indices.survey.unique())
        return rows

    def stock(self, **settings: Any) -> ConditionedStock:
        """Make an operating model that carries on from the assessment. It warns of what it simplifies.

        Parameters
        ----------
        **settings
            Those of `ConditionedStock`, such as ``projection_years``.

        Returns
        -------
        ConditionedStock
            The stock as one sex, fleet and area. An MSEtool Data file holds no assessment, and is
            refused.

        Examples
        --------
        >>> import mseteach as mse
        >>> imported = mse.read_assessment("model/Report.sso")  # doctest: +SKIP
        >>> stock = imported.stock(projection_years=20)  # doctest: +SKIP
        """
        data = self.age_data
        obstacles = [words for part, words in self._obstacles.items() if part not in settings]
        if obstacles or data is None:
            raise InputError(f"{self.name} cannot be an operating model. {' '.join(obstacles)}")
        gap = spawning_gap(data, self.series.ssb.to_numpy())
        if not gap <= _LARGEST_GAP:
            raise InputError(
                f"{self.name} cannot be an operating model. As one sex, fleet and area it misses "
                f"the reported spawning biomass by {gap:.0%}; at most {_LARGEST_GAP:.0%} is allowed. "
                "Sex change, or mortality that the report does not list, can cause this."
            )
        values: dict[str, Any] = {
            "data": data,
            "unit": self.unit,
            "numbers": Block.of(data.need("stock_numbers")[None]),
            "fishing": Block.of(data.need("fishing_mortality")[None]),
            "recruitment": self.recruitment,
            "life_history": self.life_history.replace(max_age=max(data.ages[-1], 3)),
            "recent_years": min(3, len(self.years)),
            "indices": carried_indices(data, self.tables["indices"]),
        }
        if (errors := self._index(None).log_sd.dropna()).size:
            values["survey_sd"] = float(errors.median())
        stock = ConditionedStock(**values | settings)
        notes = (*self.notes, *self._differences(stock, gap))
        warn(f"From {self.name}:{_listed(notes)}")
        return stock

    def _differences(self, stock: ConditionedStock, gap: float) -> tuple[str, ...]:
        points, msy = stock.reference_points, self.parameters.get("msy")
        yields = f" and MSY is {amount(points.msy, 4)} (reported: {amount(msy, 4)})" if msy else ""
        return (
            f"Run from {self.years[0]} with the reported F and recruits, the model stays within "
            f"{100 * gap:.2g}% of the reported spawning biomass.",
            f"The future has the mean biology of the last {stock.recent_years} years, under which "
            f"the unfished spawning biomass is {amount(points.b0, 4)} (reported: "
            f"{amount(self.parameters['unfished_ssb'], 4)}){yields}.",
            "All replicates share the one estimated history, and their survey is simulated.",
        )

    def __repr__(self) -> str:
        obstacles = [f"No operating model: {words}" for words in self._obstacles.values()]
        surveys = ", ".join(self.tables["indices"].survey.unique()) or "none"
        return (
            f"{self.program}: {self.name}, years {self.years[0]}-{self.years[-1]}, in {self.unit}\n"
            f"Series: {', '.join(self.series)}\nIndices: {surveys}\n"
            f"Tables: {', '.join(self.tables)}\nParameters: {', '.join(self.parameters)}\n"
            f"Notes:{_listed((*self.notes, *obstacles))}"
        )


def _listed(notes: tuple[str, ...]) -> str:
    return "".join(f"\n- {note}" for note in notes)
