"""A weighted set of operating models."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from itertools import product
from math import inf, prod
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from mseteach.estimate.smoothers import Smoother
from mseteach.estimate.truth import SeesTruth
from mseteach.loop.bundles import Bundle, Stocks
from mseteach.loop.procedure import Procedure, Setup
from mseteach.loop.run import Run
from mseteach.rules.harvest import Rule
from mseteach.sets.pooled_run import PooledRun
from mseteach.stocks.base import Stock
from mseteach.support import limits
from mseteach.support.errors import InputError, shown
from mseteach.support.settings import setting


class NeedsOneModel(InputError, AttributeError):
    """A set was asked for what only a single stock has."""


class ReferenceSet(Stocks):
    """Several operating models, each weighted by how plausible it is, that go where a stock does.

    `simulate` tries the procedure on every model, all with the same luck. Scores, tables and plots
    of that run pool the models by their weights, and ``run.models`` has each one's own run.

    Notes
    -----
    With weights w[s] scaled to sum to 1, and x[s, i] from replicate i of n in model s::

        z[i] = sum over s of w[s] x[s, i]

    A probability or mean is the mean of z, and its error comes from the spread of z. A quantile is
    the least x whose cumulative weight, at w[s] / n each, reaches the level. Every replicate is
    judged against its own reference points. The practice is that of ICCAT's evaluations.

    Examples
    --------
    >>> import mseteach as mse
    >>> stock = mse.AgeStructuredStock(last_year=60)
    >>> models = {"usual": stock, "poor": stock.replace(steepness=0.5)}
    >>> both = mse.ReferenceSet(models, weights={"usual": 3, "poor": 1})
    >>> both.shares
    {'usual': 0.75, 'poor': 0.25}
    >>> run = mse.simulate(both, mse.Procedure(rule=mse.FixedRate(0.1)), 10)
    >>> list(mse.summary(run).index), list(mse.summary(run.models).index)
    (['MP'], ['usual', 'poor'])
    """

    positional = ("models", "weights")
    # fmt: off
    models: dict[str, Stock] = setting(
        ..., "Models", "These stocks are rival accounts of one fishery, over the same years.",
        takes='a dictionary of stocks by name, such as {"usual": stock, "poor": other}')
    weights: dict[str, float] | None = setting(
        None, "Weights",
        "Each model counts in proportion to its weight or, if this is empty, all count alike.",
        takes='a dictionary with a number for each model, such as {"usual": 3, "poor": 1}')
    told: Literal["first", "own"] = setting(
        "first", "Procedures are told",
        "A procedure gets the first model's reference points, life history and catchability, since "
        "no manager knows which model is true; or else each model's own.")
    name: str = setting(
        "Set", "Scenario label", "This short name stands for the set in tables, plots and files.")
    # fmt: on

    if not TYPE_CHECKING:

        def __init__(self, *unnamed: Any, **values: Any) -> None:
            values = self._named(unnamed, values)
            _require_models(values.get("models"))
            _require_weights(values.get("weights"), values["models"])
            super().__init__(**values)

        def __getattr__(self, name: str) -> Any:
            """What all the models agree on, such as their years and unit, is the set's too."""
            stocks = vars(self).get("models", {})
            if name.startswith("_") or not any(hasattr(s, name) for s in stocks.values()):
                return super().__getattr__(name)
            first, *others = (getattr(stock, name, self) for stock in stocks.values())
            if callable(first) or not all(_same(first, other) for other in others):
                raise self.refusal(f"This needs one stock, and a set has no single {name}.")
            return first

    @property
    def shares(self) -> dict[str, float]:
        """Each model's weight, scaled so that they sum to 1."""
        weights = self.weights or dict.fromkeys(self.models, 1.0)
        largest = max(weights.values())
        total = sum(weight / largest for weight in weights.values())
        return {name: weights[name] / largest / total for name in self.models}

    @classmethod
    def factorial(cls, stock: Stock, **levels: Sequence[Any] | Mapping[Any, float]) -> Self:
        """Make a model for every combination of some settings' levels.

        Parameters
        ----------
        stock
            The stock whose other settings all the models keep.
        **levels
            For each setting, a list of values, or a dictionary of values and their weights. Put
            the best guess first: the first model is the one that procedures are told of.

        Returns
        -------
        ReferenceSet
            Each model's weight is the product of its levels' weights.

        Examples
        --------
        >>> import mseteach as mse
        >>> grid = mse.ReferenceSet.factorial(
        ...     mse.AgeStructuredStock(), steepness={0.7: 3, 0.5: 1}, regime_shift=[1, 0.8]
        ... )
        >>> round(grid.shares["steepness 0.5, regime_shift 0.8"], 3)
        0.125
        """
        if not isinstance(stock, Stock) or not levels:
            raise InputError(
                "A factorial set needs one stock and the levels of its settings, as in "
                "mse.ReferenceSet.factorial(stock, steepness=[0.7, 0.5])."
            )
        factors = [_factor(name, given) for name, given in levels.items()]
        _require_room(prod(map(len, factors)))
        models, weights = {}, dict[str, float]()
        for cell in product(*factors):
            words, values, shares = zip(*cell, strict=True)
            name = ", ".join(words)
            models[name] = stock.replace(**dict(zip(levels, values, strict=True)))
            weights[name] = prod(shares)
        return cls(models=models, weights=weights)

    def replace(self, **changes: Any) -> Self:
        """Make a checked copy. A setting that is not the set's own is changed in every model.

        Parameters
        ----------
        **changes
            New values by name.

        Returns
        -------
        ReferenceSet
            The original stays as it is.

        Examples
        --------
        >>> import mseteach as mse
        >>> both = mse.ReferenceSet.factorial(mse.AgeStructuredStock(), steepness=[0.7, 0.5])
        >>> both.replace(last_year=60, name="Short").years
        range(1, 61)
        """
        own = {name: changes.pop(name) for name in list(changes) if name in type(self).model_fields}
        changed = super().replace(**own)
        if not changes:
            return changed
        models = {name: stock.replace(**changes) for name, stock in changed.models.items()}
        return changed.replace(models=models)

    def refusal(self, reason: str) -> InputError:
        """The error for a use that needs a single stock, which says how to get one."""
        pick = f"reference_set.models[{next(iter(self.models))!r}]"
        return NeedsOneModel(f"{reason} Pick one of its models, as in {pick}.")

    def briefed(self, procedure: Procedure) -> Procedure:
        """A procedure that takes the first model for the truth, unless it has been told otherwise."""
        first = next(iter(self.models.values()))
        rule, estimator = procedure.rule, procedure.estimator
        if isinstance(rule, Rule) and rule.assessed_points and isinstance(estimator, SeesTruth):
            return procedure  # it sees each model's true points, whatever it is told
        procedure = procedure.replace(reference=procedure.told(first))
        procedure = with_one_catchability(procedure, self.models.values())
        if isinstance(rule, Rule) and isinstance(estimator, Smoother | SeesTruth):
            return procedure  # neither reads a life history
        return procedure.replace(life_history=procedure.told_life_history(first))

    def bundle(self, procedure: Procedure, replicates: int, seed: int) -> Bundle:
        """The set-up that tries a procedure on every model."""
        return SetSetup(stock=self, procedure=procedure, replicates=replicates, seed=seed)

    def __hash__(self) -> int:
        return hash((self.name, frozenset(self.models.items())))

    def __repr__(self) -> str:
        lines = [f"  {name}: weight {share:.3g}" for name, share in self.shares.items()]
        name = "" if self.name == type(self).model_fields["name"].default else f" {self.name}"
        return "\n".join([f"Reference set{name}, with these models:", *lines])

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return f'<pre class="mathjax_ignore">{escape(repr(self))}</pre>'


class SetSetup(Bundle):
    """All that defines a simulation on a reference set."""

    stock: ReferenceSet = setting(  # type: ignore[assignment]
        ..., "Stock", "These operating models play the true stock.", takes="a reference set"
    )

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        models, years = len(self.stock.models), len(next(iter(self.stock.models.values())).years)
        if self.replicates > (most := limits.REPLICATE_YEARS // (models * years)):
            yield "replicates", f"at most {most} for {models} models of {years} years"

    def parts(self) -> list[Setup]:
        stocks = [stock.model_copy(update={"name": n}) for n, stock in self.stock.models.items()]
        own = self.stock.told == "own"
        procedure = self.procedure if own else self.stock.briefed(self.procedure)
        return [
            Setup(stock=stock, procedure=procedure, replicates=self.replicates, seed=self.seed)
            for stock in stocks
        ]

    def joined(self, runs: Sequence[Run]) -> Run:
        return PooledRun(self, dict(zip(self.stock.models, runs, strict=True)), self.stock.shares)


def with_one_catchability(procedure: Procedure, stocks: Iterable[Stock]) -> Procedure:
    """A procedure that assumes the first stock's catchability, if the others would tell it another."""
    stated = [stock.told_catchability for stock in stocks]
    if procedure.told_catchability or len(set(stated)) == 1:
        return procedure
    return procedure.replace(told_catchability=stated[0])


def _same(one: Any, other: Any) -> bool:
    return bool(np.array_equal(one, other) if isinstance(one, np.ndarray) else one == other)


def _refusal(field: str, fault: str) -> InputError:
    return InputError(f"{field.capitalize()} ({field}) {fault}.", {field: fault})


def _require_room(models: int) -> None:
    if models > limits.MODELS:
        raise _refusal("models", f"has {models} stocks; it may have at most {limits.MODELS}")


def _require_models(models: Any) -> None:
    if not (isinstance(models, Mapping) and models):
        allowed = ReferenceSet.spec("models").allowed
        raise _refusal("models", f"is {shown(models)}; it must be {allowed}")
    _require_room(len(models))
    first_name, first = next(iter(models.items()))
    for name, stock in models.items():
        if not (isinstance(name, str) and name.strip()):
            raise _refusal("models", f"has the name {shown(name)}; each name must be some text")
        if not isinstance(stock, Stock):
            raise _refusal(
                "models",
                f"has a {type(stock).__name__} for {shown(name)}; each must be one stock, such as "
                "mse.AgeStructuredStock()",
            )
        for (what, own), wanted in zip(_frame(stock).items(), _frame(first).values(), strict=True):
            if own != wanted:
                raise _refusal(
                    "models",
                    f"must all have the same {what}, but {shown(name)} has {own} and "
                    f"{shown(first_name)} has {wanted}",
                )


def _frame(stock: Stock) -> dict[str, Any]:
    """What models must share to be pooled."""
    return {
        "first year": stock.years[0],
        "first managed year (first_managed_year)": stock.managed_years[0],
        "last year (last_year)": stock.years[-1],
        "unit of biomass (unit)": shown(stock.unit),
    }


def _require_weights(weights: Any, models: Mapping[str, Any]) -> None:
    if weights is None:
        return
    if not isinstance(weights, Mapping):
        allowed = ReferenceSet.spec("weights").allowed
        raise _refusal("weights", f"is {shown(weights)}; it must be {allowed}")
    for name in weights:
        if name not in models:
            known = shown(list(models))
            raise _refusal("weights", f"names {shown(name)}; it must name the models, {known}")
    for name in models:
        if name not in weights:
            raise _refusal("weights", f"leaves out {shown(name)}; every model must have a weight")
    if fault := _weights_fault(weights):
        raise _refusal("weights", fault)


def _weights_fault(weights: Mapping[Any, Any]) -> str:
    for name, weight in weights.items():
        if isinstance(weight, bool) or not (isinstance(weight, Real) and 0 <= float(weight) < inf):
            return f"has {shown(weight)} for {shown(name)}; a weight must be a number at least 0"
    return "" if any(weights.values()) else "has only zeros; some weight must be above 0"


def _factor(name: str, given: Any) -> list[tuple[str, Any, float]]:
    """The words, the value and the weight of each level of one setting."""
    values = list(given) if isinstance(given, Mapping | list | tuple | range | np.ndarray) else []
    words = [f"{name} {v:g}" if isinstance(v, float) else f"{name} {v}" for v in values]
    if not values or len(set(words)) < len(words):
        raise InputError(
            f"{name} is {shown(given)}; it must be a list of different values, or a dictionary of "
            "values and their weights."
        )
    if isinstance(given, Mapping) and (fault := _weights_fault(given)):
        raise InputError(f"{name} {fault}.")
    weights = list(given.values()) if isinstance(given, Mapping) else [1.0] * len(values)
    return list(zip(words, values, weights, strict=True))
