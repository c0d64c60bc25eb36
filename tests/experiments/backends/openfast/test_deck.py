import pytest
from stand_in import DECK, write_deck

from experiments.backends.openfast.deck import Deck, deck_files
from plant.errors import InputError
from plant.turbine import NREL_5MW


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("ed.dat", "63 TipRad", "120 TipRad", r"not the scenario's turbine.*TipRad\) is 120, not 63"),
        ("ed.dat", "87.6 TowerHt", "110 TowerHt", "hub height is 112.4, not 90"),
        ("ed.dat", "98 GBoxEff", "100 GBoxEff", "efficiency"),
        ("ed.dat", "97 GBRatio", "50 GBRatio", "generator inertia"),
        ("ed.dat", "97 GBRatio", "high GBRatio", "GBRatio is 'high'"),
        ("main.fst", "1 CompElast", "2 CompElast", "Set it to 1"),
        ("main.fst", "EDFile", "ADFile", "no line for EDFile.*OpenFAST 4.1"),
        ("main.fst", "sd.dat", "gone.dat", "gone.dat"),
    ],
)
def test_a_wrong_deck_is_refused(tmp_path, name, old, new, message):
    deck, path = write_deck(tmp_path), tmp_path / name
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        Deck(deck, NREL_5MW)


def test_a_decks_files_are_found_through_each_other(tmp_path):
    assert set(deck_files(write_deck(tmp_path))) == {tmp_path / name for name in [*DECK, "blade.dat"]}
