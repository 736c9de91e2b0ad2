"""A closer look at a retrospective."""

import pytest

import mseteach as mse


@pytest.fixture(scope="module")
def peels():
    return mse.retrospective(mse.SurplusProduction(steps=1).fit(mse.albacore()), peels=2)


def test_one_quantity_can_be_drawn_from_a_late_year(peels):
    assert len(mse.plots.retrospective.sheet(peels).charts) == 4
    (chart,) = mse.plots.retrospective.sheet(peels, "biomass", last=10).charts
    for layer, fit in zip(chart.layers, peels.fits, strict=True):
        assert list(layer.data["y"]) == list(fit.biomass.loc[1980:])


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"quantity": "biomas"}, "Did you mean 'biomass'"),
        ({"last": 2}, "from 4 to 23"),
        ({"last": "few"}, "last is 'few'"),
    ],
)
def test_what_cannot_be_drawn_is_named(peels, asked, message):
    with pytest.raises(mse.InputError, match=message):
        mse.plots.retrospective(peels, **asked)
