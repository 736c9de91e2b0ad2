"""Correlated error in proportions at age or length (Hillary 2009, equations 18 to 23)."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

import numpy as np

from mseteach.support import limits
from mseteach.support.arrays import Array, correlated
from mseteach.support.errors import InputError, counted, shown
from mseteach.support.settings import Settings, require_whole, setting
from mseteach.support.streams import LARGEST_SEED, Streams

if TYPE_CHECKING:
    import xarray as xr


class ProportionError(Settings):
    """Error in the proportions of fish at each age or length.

    A negative correlation along age acts as ageing error: what one age gains, its neighbours lose.

    Notes
    -----
    Each year's proportions p get normal noise on their logits, ln(p / (1 - p)), and are then scaled
    to add up to 1 again (Hillary 2009, equations 18 to 23). Logits k steps apart have::

        covariance = sd² × correlation ^ k

    Examples
    --------
    >>> import mseteach as mse
    >>> error = mse.ProportionError(sd=0.2, correlation=-0.4)
    >>> mse.Survey(fish_aged=200, ageing_error=error).ageing_error.sd
    0.2
    """

    positional = ("sd",)

    # fmt: off
    sd: float = setting(
        0.0, "Error in proportions",
        "Each proportion is moved by noise of this size on the logit scale.",
        unit="logit SD", ge=0, le=5)
    correlation: float = setting(
        0.0, "Likeness of neighbours",
        "The errors of neighbouring ages, lengths or years resemble each other this closely.",
        unit="correlation", gt=-1, lt=1)
    along: Literal["age", "length", "year"] = setting(
        "age", "Correlated along",
        "Errors are correlated in this direction, and independent in the other.")
    covariance: tuple[tuple[float, ...], ...] | None = setting(
        None, "Covariance",
        "The proportions themselves have this covariance, in place of sd and correlation.",
        takes="a covariance matrix, or None")
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.covariance is None:
            return
        if self.sd or self.correlation:
            yield "covariance", "left out when sd or correlation is given"
        elif not _is_covariance(self.covariance):
            yield "covariance", "square, symmetric and positive semi-definite"

    def require(self, years: int, classes: int, kind: str = "age") -> None:
        """Refuse a table that this error does not fit. Its classes are ages or lengths."""
        if self.along not in ("year", kind):
            raise InputError(
                f"along is {self.along!r}; for this table it must be {kind!r} or 'year'."
            )
        size = years if self.along == "year" else classes
        if self.covariance is not None and len(self.covariance) != size:
            raise InputError(
                f"The covariance has {counted(len(self.covariance), 'row')}; it must have one for each "
                f"{self.along}, {size} in all."
            )

    def draw(self, standard: Array) -> Array:
        """Correlated noise from independent noise, both shaped (year, replicate, class)."""
        axis = 0 if self.along == "year" else 2
        standard = np.moveaxis(standard, axis, 0)
        if self.covariance is None:
            return np.moveaxis(self.sd * correlated(standard, self.correlation), 0, axis)
        variances, vectors = np.linalg.eigh(self.covariance)
        root = vectors * np.sqrt(np.maximum(variances, 0))
        return np.moveaxis(np.einsum("ij,j...->i...", root, standard), 0, axis)

    def blur(self, counts: Array, noise: Array) -> Array:
        """Counts rebuilt from their noisy proportions, with the same totals. NaN stays NaN."""
        from scipy.special import expit, logit

        total = np.nansum(counts, axis=-1, keepdims=True)
        with np.errstate(all="ignore"):  # shares of 0 or 1 have no logit, and stay as they are
            share = counts / total
            if self.covariance is not None:
                noise = noise / (share * (1 - share))
            moved = np.where((share > 0) & (share < 1), expit(logit(share) + noise), share)
            rebuilt = total * moved / np.nansum(moved, axis=-1, keepdims=True)
        return np.where(np.isfinite(rebuilt), rebuilt, counts)

    def resample(
        self, table: "xr.DataArray", replicates: int = 100, seed: int = 1234
    ) -> "xr.DataArray":
        """Make noisy copies of a table, each with the same yearly totals.

        Parameters
        ----------
        table
            Numbers of fish by year and age, or by year and length, such as
            ``data["catch_numbers"]``.
        replicates
            How many copies to make.
        seed
            The same seed gives the same copies.

        Returns
        -------
        xarray.DataArray
            The copies, in the table's unit, along a new first dimension ``replicate``.

        Examples
        --------
        >>> import mseteach as mse
        >>> data, _ = mse.plaice_like()
        >>> mse.ProportionError(sd=0.2).resample(data["catch_numbers"], replicates=5).shape
        (5, 40, 10)
        """
        dimensions = set(getattr(table, "dims", ()))
        if dimensions not in ({"year", "age"}, {"year", "length"}):
            raise InputError(
                f"table has the dimensions {shown(sorted(dimensions))}; it must be an xarray array by "
                "year and age, or year and length. Pick one replicate with .sel(replicate=1)."
            )
        table = table.transpose("year", ...)
        if (table < 0).any():
            raise InputError(f"table holds {float(table.min()):g}; counts must be 0 or more.")
        self.require(table.shape[0], table.shape[1], str(table.dims[1]))
        require_whole("replicates", replicates, 1, max(limits.REPLICATE_YEARS // table.size, 1))
        require_whole("seed", seed, 0, LARGEST_SEED)
        noise = self.draw(Streams(seed, 0, replicates).normal_at_age("proportions", *table.shape))
        counts = self.blur(table.to_numpy()[:, None], noise).swapaxes(0, 1)
        copies = table.drop_vars("replicate", errors="ignore")
        return copies.expand_dims(replicate=np.arange(1, replicates + 1)).copy(data=counts)


def _is_covariance(rows: tuple[tuple[float, ...], ...]) -> bool:
    if not rows or any(len(row) != len(rows) for row in rows):
        return False
    matrix = np.array(rows)
    floor = -1e-9 * np.abs(matrix).max()
    return bool(np.allclose(matrix, matrix.T) and np.linalg.eigvalsh(matrix)[0] >= floor)
