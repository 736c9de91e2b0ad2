"""The fourteen real sets, unedited. The owners' figures are those of real-stocks/README.md."""

import pytest

import mseteach as mse

# The ages of Fbar; a year and the owner's SSB in it; the owner's MSY.
SETS = {
    "../flr/lowestoft/her-nsea": ("2-6", (2014, 2_061_763), None),
    "mackerel": ("4-8", (2015, 4_313_542), None),
    "herring-baltic-2017": ("3-6", None, None),
    "cod-greenland": ("4-8", None, None),
    "haddock-arctic": ("4-7", None, None),
    "cod-north-sea-2016": ("2-4", (2015, 151_146), None),
    "haddock-iceland": ("4-7", (2014, 72_366), None),
    "herring-north-sea-2021": (None, (2020, 1_509_337), None),
    "hake-iberia": (None, (2020, 63_242.4), None),
    "hake-chile": (None, (2020, 913_339), None),
    "albacore": (None, (1967, 243.366), 19.4525),
    "swordfish": (None, None, None),
    "pink-ling": (None, (1986, 2846), 0.24 * 5174 / 4),
    "abalone": (None, (1985, 3300), 0.389 * 9200 / 4),
}


@pytest.mark.parametrize("name", SETS)
def test_a_real_set_gives_a_sound_first_look(name, reference):
    fbar, ssb, msy = SETS[name]
    look = mse.evaluate(reference / "real-stocks" / name, fbar=fbar, replicates=50, progress=False)
    if ssb:
        assert look.ssb[look.year.index(ssb[0])] == pytest.approx(ssb[1], rel=0.35)
    if msy:
        assert look.msy == pytest.approx(msy, rel=0.25)
    cautious = look.procedures[0]
    assert 0.05 < look.f_target < 0.7
    assert cautious["final_biomass"] > look.b_lim and cautious["risk"] <= 0.1
    assert cautious["mean_catch"] > 0.5 * look.msy
    assert cautious["highest_f"] < 2 * look.f_target
    assert look.doubts == []
    most, page = max(row["mean_catch"] for row in look.procedures), look._document()
    if abs(most / look.msy - 1) > 0.01:
        assert ("mean catch is above MSY" in page) == (most > look.msy)
    assert ("each future has its own" in page) == (name == "swordfish")
