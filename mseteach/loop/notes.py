"""What did not go to plan in a run, in words."""

from collections.abc import Mapping

import numpy as np

from mseteach.loop.cautions import cautions
from mseteach.loop.failed_fits import collapses_that_came_first, effect_of_failed_fits
from mseteach.loop.procedure import Setup
from mseteach.loop.stages import STAGES
from mseteach.support.arrays import Array
from mseteach.support.errors import counted


def fallbacks(arrays: Mapping[str, Array]) -> dict[str, int]:
    """For each stage, in how many years of all replicates it gave no usable number."""
    codes = arrays["fallback"]
    return {stage: int(np.count_nonzero(codes == n)) for n, stage in enumerate(STAGES, start=1)}


def notes_on(setup: Setup, arrays: Mapping[str, Array]) -> list[str]:
    """The failures of a run, and then the doubts about its stock and its procedure."""
    notes = []
    if missed := np.count_nonzero(arrays["history_missed"]):
        replicates = counted(setup.replicates, "replicate")
        notes.append(f"{missed} of {replicates} {setup.stock.history_note}.")
    for stage, count in fallbacks(arrays).items():
        if count:
            result = "the TAC was caught" if stage == STAGES[2] else "the previous TAC stayed"
            fits = stage == STAGES[0] and "converged" in arrays
            fault = "assessment did not converge" if fits else f"{stage} gave no usable number"
            notes.append(f"The {fault} {counted(count, 'time')}, so {result}.")
            if fits and (arrays["converged"] == 0).any():
                converged, depletion = (
                    arrays["converged"],
                    arrays["biomass"] / arrays["b0"][:, None],
                )
                notes[-1] += f" {effect_of_failed_fits(converged, depletion[:, -1])}"
                notes[-1] += collapses_that_came_first(converged, depletion)
    if used := np.count_nonzero((arrays.get("converged") == 0) & (arrays["fallback"] == 0)):
        notes.append(
            "The assessment stopped at its limit of passes, or short of its answer, "
            f"{counted(used, 'time')}, and was used as it stood. "
            f"mse.XSA(accelerate=True) settles sooner."
        )
    return [*notes, *setup.stock.notes(), *cautions(setup.stock, setup.procedure, arrays)]
