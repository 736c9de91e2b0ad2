"""The label and unit of each quantity that a run records. Braces are filled from the stock."""

from mseteach.stocks.base import Stock
from mseteach.stocks.extras import DRAWN

QUANTITIES = {
    "biomass": ("{biomass}", "{unit}"),
    "depletion": ("Depletion", "B / B0"),
    "catch": ("Catch", "{unit}"),
    "landings": ("Landings", "{unit}"),
    "tac": ("TAC", "{unit}"),
    "fishing_mortality": ("{fishing}", "per year"),
    "index": ("Survey index", "{unit}"),
    "survey_biomass": ("Survey index without error", "{unit}"),
    "survey_cv": ("Survey error", "SD of log index"),
    "estimate": ("Estimated biomass", "{unit}"),
    "fallback": ("Stage that gave no number", "1 estimator, 2 rule, 3 implementation"),
    "total_biomass": ("Total biomass", "{unit}"),
    "spawning_numbers": ("Spawning numbers", "{fish}"),
    "total_numbers": ("Total numbers", "{fish}"),
    "recruitment": ("Recruits", "{fish}"),
    "numbers": ("Numbers at age", "{fish}"),
    "area_biomass": ("Total biomass by area", "{unit}"),
    "effort": ("Effort", "× the last year before management"),
    "reported_catch": ("Reported catch", "{unit}"),
    "catch_at_age": ("Sampled catch at age", "fish"),
    "catch_at_length": ("Sampled catch at length", "fish"),
    "mean_length": ("Mean length above first capture", "cm"),
    "estimated_spr": ("Estimated spawning potential ratio", "share of unfished"),
    "converged": ("Assessment converged", "1 yes, 0 no"),
    "assessed_biomass": ("Biomass in each assessment", "{unit}"),
    "estimated_b0": ("Estimated B0", "{unit}"),
    "estimated_b_msy": ("Estimated Bmsy", "{unit}"),
    "estimated_msy": ("Estimated MSY", "{unit}"),
    "estimated_f_msy": ("Estimated Fmsy", "per year"),
    "b0": ("B0", "{unit}"),
    "b_msy": ("Bmsy", "{unit}"),
    "dynamic_b0": ("Dynamic B0", "{unit}"),
    "dynamic_b_msy": ("Dynamic Bmsy", "{unit}"),
    "msy": ("MSY", "{unit}"),
    "f_msy": ("Fmsy", "per year"),
    "growth_rate": ("Growth rate r", "per year"),
    "station_error": ("Error of one station", "SD of log index"),
    "history_missed": ("History missed its target", "true or false"),
}


def meaning(stock: Stock, quantity: str) -> tuple[str, str]:
    """As in `QUANTITIES`, which cannot list the settings that a stock draws from ranges."""
    if quantity.startswith(DRAWN):
        spec = stock.spec(quantity.removeprefix(DRAWN))
        return spec.label, "{unit}" if spec.unit in ("stock's unit", "thousand t") else spec.unit
    return QUANTITIES.get(quantity, (quantity, ""))
