"""A first look says what it read, and gives as its reasons only what it tested."""

from dataclasses import replace
from html import unescape
from types import SimpleNamespace

import numpy as np
import pytest

import mseteach as mse
from mseteach.assessment.choosing_production import _choices
from mseteach.evaluating import doubts
from mseteach.evaluating.basis import sentences
from tests.assessment.cpue_cases import DEPLETED, RELATIVE


def saved(folder, header, data=RELATIVE):
    """With semicolons and decimal commas."""
    rows = zip(data.years, data.catch, data.index, strict=True)
    lines = [f"{year};{catch + 0.25};{index}".replace(".", ",") for year, catch, index in rows]
    (file := folder / "merluza.csv").write_text("\n".join([header, *lines]), encoding="cp1252")
    return file


def fitted(data):
    with sentences() as said:
        return mse.fit_production(data), " ".join(said)


@pytest.fixture(scope="module")
def look(tmp_path_factory):
    file = saved(tmp_path_factory.mktemp("look"), "Año;Captura (t);CPUE (kg/día <i>)")
    return mse.evaluate(file, replicates=40)


def test_the_users_headings_and_end_values_are_given_as_text(look):
    for page in (look._document(), look._repr_html_()):
        assert "<i>" not in page
        for words in (
            "from 'Año', are 2001-2018",
            "from 'Captura (t)', is 40.25 in 2001 and 60.25 in 2018",
            "'CPUE (kg/día <i>)' is 2.126 in 2001 and 1.359 in 2018",
        ):
            assert words in unescape(page)
    assert "CPUE (kg/día <i>)" in look._findings.basis.indices.name.values


def test_fleets_and_indices_with_gaps_are_each_named(tmp_path):
    table = RELATIVE.table().rename(columns={"catch": "Trawl catch", "index": "North CPUE"})
    table["Line catch"], table["South CPUE"] = 1.5, 3 * table["North CPUE"].loc[2005:2015]
    table.to_csv(file := tmp_path / "fleets.csv")
    said = " ".join(repr(mse.evaluate(file, replicates=2)).split())
    assert "the sum of 'Trawl catch', 'Line catch', is 41.5 in 2001 and 61.5 in 2018" in said
    assert "'South CPUE' is 4.692 in 2005 and 3.597 in 2015" in said
    assert "nine of ten" not in said  # two futures give no range


def test_the_ranges_are_those_of_the_futures_own_stocks(look):
    run = look.runs["No fishing"]
    for name, values in (("biomass of 2018", run.biomass.sel(year=2018)), ("MSY", run.msy)):
        low, high = np.percentile(values, [5, 95])
        assert f"{name} is {low:.3g} to {high:.3g} t" in look._document()


def test_an_unfished_start_gives_the_size_of_the_first_catches():
    said = fitted(RELATIVE)[1]
    assert "unfished in 2001" in said and f"averaged {60 / 130:.0%} of the largest" in said


def test_an_estimated_start_gives_the_reason_that_held():
    fit, said = fitted(DEPLETED)
    assert "clearly fit better" in said and "converge" not in said
    failed = SimpleNamespace(converged=False)
    assert "does not converge if the stock was unfished" in _choices(fit, fit, failed)[0]


def test_a_stock_out_of_scale_is_compared_with_what_it_was_tested_against(look):
    basis = look._findings.basis
    spike = basis.biomass.where(basis.biomass.index != 2005, 1e5)
    assert "its usual size" in doubts.about_points(replace(basis, biomass=spike))[0]
    assert "catches of at most" in doubts.about_points(replace(basis, biomass=spike * 1e3))[0]
