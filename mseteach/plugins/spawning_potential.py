"""A rule that acts on an estimate of the spawning potential ratio."""

from typing import ClassVar

import numpy as np

from mseteach.observe.data import Data
from mseteach.rules.advice import Advice
from mseteach.support.arrays import Array
from mseteach.support.settings import Settings, setting


class SPRRule(Settings):
    """A rule that cuts fishing effort while the SPR seems below a target, and raises it above.

    Its estimator is `LBSPR`, which gives the spawning potential ratio (SPR), or a function marked
    with ``function.gives = "spr"``. It limits effort and sets no TAC, because lengths say how hard
    the stock is fished but not how large it is.

    Notes
    -----
    Starting from the effort of the last year before management, at each decision::

        effort = last effort × (1 + step), with step = responsiveness × (SPR / target - 1)

    The step is kept within ``largest_step`` either way.

    Examples
    --------
    >>> import numpy as np
    >>> import mseteach as mse
    >>> mse.SPRRule().change(np.array([0.1, 0.36, 0.4, 0.8])).round(2).tolist()
    [0.9, 0.97, 1.0, 1.1]
    """

    acts_on: ClassVar[str] = "spr"
    positional = ("spr_target",)

    # fmt: off
    spr_target: float = setting(
        0.4, "Target SPR",
        "The rule aims to leave each recruit this share of the eggs that it would lay with no "
        "fishing.", unit="share of unfished", gt=0, lt=1)
    responsiveness: float = setting(
        0.3, "Response to the gap",
        "Effort changes by this multiple of the SPR's relative distance from its target.",
        unit="×", ge=0, le=10)
    largest_step: float = setting(
        0.1, "Largest step", "Effort changes by at most this share at a time.",
        unit="share of effort", ge=0, lt=1)
    # fmt: on

    def change(self, spr: Array) -> Array:
        """The new effort over the last."""
        step = self.responsiveness * (spr / self.spr_target - 1)
        return 1 + np.clip(step, -self.largest_step, self.largest_step)

    def __call__(self, estimate: Array, data: Data) -> Advice:
        effort = data.memory.get("effort allowed", 1) * np.nan_to_num(self.change(estimate), nan=1)
        data.memory["effort allowed"] = effort
        return Advice(effort=effort)
