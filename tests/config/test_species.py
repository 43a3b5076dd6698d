import pytest

from frontcast.config import InputError, SettingsError
from frontcast.config.species import Species, find_species, load_species
from frontcast.templates import LANGUAGES

SHIPPED = load_species()


def own(tmp_path, text):
    (tmp_path / "species.toml").write_text(text, encoding="utf-8")
    return load_species(tmp_path / "species.toml")


@pytest.mark.parametrize("species", SHIPPED.values(), ids=list(SHIPPED))
def test_each_shipped_species_has_a_source_and_answers_to_all_its_names(species):
    assert species.source
    assert set(species.names) == set(LANGUAGES)
    for spelling in (species.name, *species.names.values(), *species.aliases):
        assert find_species(SHIPPED, f" {spelling.upper()} ") is species


def test_a_misspelt_species_is_offered_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'sardine'"):
        find_species(SHIPPED, "sardnie")


def test_a_file_that_is_not_there_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"absent\.toml"):
        load_species(tmp_path / "absent.toml")


def test_a_users_file_changes_only_what_it_gives(tmp_path):
    sardine = own(tmp_path, '[Sardine]\nrange_c = [17, 24]\nnames.fr = "Sardine"\n')["sardine"]
    assert (sardine.range_c, sardine.best_c, sardine.source) == ((17, 24), None, "")
    assert (sardine.upwelled, sardine.title("gl"), sardine.title("de")) == (True, "Sardiña", "Sardine")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[hake]\nrange_c = [15, 10]", "lower figure first"),
        ("[hake]\nrange_c = [55, 65]", "less than or equal to 40"),
        ("[hake]\nrange = [10, 15]", "Did you mean 'range_c'"),
        ("[sardin]\nupwelled = true", "needs range_c.*Did you mean 'sardine'"),
        ('["Sardiña"]\nrange_c = [10, 15]', r"Head the table \[sardine\]"),
        ("[sardine]\nbest_c = [20, 35]", "must lie within range_c"),
        ("[sardine]\nbest_c = [18, 12]", "lower figure first"),
        ('[sardine.stocks.own]\nseas = ["atlantik"]', "Did you mean 'atlantic'"),
        ("[sardine.stocks.own]\nmonths = [13]", "less than or equal to 12"),
        ("[sardine]\nstocks = 3", "a table"),
        ("range_c = [10, 15]", "stands alone"),
    ],
)
def test_a_wrong_table_is_refused_with_its_remedy(tmp_path, text, message):
    with pytest.raises(SettingsError, match=message):
        own(tmp_path, text)


@pytest.mark.parametrize("species", SHIPPED.values(), ids=list(SHIPPED))
def test_each_stock_has_a_source_and_keeps_within_its_species_range(species):
    assert species.stocks
    for stock in species.stocks.values():
        low, high = stock.range_c or species.range_c
        assert stock.source and species.range_c[0] <= low and high <= species.range_c[1]


def test_a_users_species_inherits_nothing_from_a_newer_shipped_one(tmp_path):
    catalogue = own(tmp_path, "[Mackerel]\nrange_c = [10, 16]\n")
    assert catalogue["mackerel"] == Species(name="mackerel", range_c=(10, 16))
    with pytest.raises(InputError):
        find_species(catalogue, "caballa")


@pytest.mark.parametrize(
    ("table", "word", "key", "shipped_stays"),
    [
        ("[jurel]", "Jurel", "jurel", False),
        ('["horse mackerel"]', "horse-mackerel", "horse mackerel", False),
        ('[own]\naliases = ["horse mackerel"]', "horse-mackerel", "own", False),
        ('[own]\nnames.pt = "Carapau"', "carapau", "own", False),
        ('[own]\naliases = ["HOM"]', "hom", "own", True),
        ('[sardine]\naliases = ["chicharro"]', "chicharro", "sardine", True),
    ],
)
def test_a_users_word_wins_over_a_newer_shipped_species(tmp_path, table, word, key, shipped_stays):
    catalogue = own(tmp_path, f"{table}\nrange_c = [10, 16]\n")
    assert find_species(catalogue, word).name == key
    assert ("horse-mackerel" in catalogue) == shipped_stays


@pytest.mark.parametrize("table", ["upwelled = true", "upwelled = true\ninherit = true\nrange_c = [8, 15]"])
def test_a_newer_shipped_species_can_be_changed_too(tmp_path, table):
    mackerel = own(tmp_path, f"[mackerel]\n{table}")["mackerel"]
    assert mackerel.upwelled and mackerel.title("es") == "Caballa" and "nordic" in mackerel.stocks


def test_a_change_to_a_species_holds_for_all_its_stocks(tmp_path):
    text = '[sardine]\nbest_c = [12, 21]\ndepth_m = [5, 90]\nwater = "clear"\nupwelled = true'
    for stock in own(tmp_path, text)["sardine"].stocks.values():
        assert stock.best_c == (12, 21)
        assert stock.depth_m is stock.chlorophyll_mg_m3 is stock.upwelled is None


def test_one_stock_can_be_changed_alone(tmp_path):
    stocks = own(tmp_path, "[albacore.stocks.north-atlantic]\nmonths = [7, 8]")["albacore"].stocks
    was = SHIPPED["albacore"].stocks
    assert stocks == was | {"north-atlantic": was["north-atlantic"].model_copy(update={"months": (7, 8)})}
