import pytest

from frontcast.config import load_species
from support.console import field, upload, words

LIST, NEW, SHIPPED = "/settings/species", "/settings/species/new", load_species()


@pytest.fixture
def coordinator(console):
    return console.user()


def edit(name):
    return f"{LIST}/edit?name={name}"


def test_a_species_is_added_changed_and_removed(office, coordinator):
    names = {"names.en": "Blue <b>whiting</b>", "names.gl": "Lirio", "aliases": "bacaladilla; WHB"}
    page = coordinator.post(NEW, **names, range_c="8,5 a 14 ºC", depth_m="150-600", months=["3", "4"])
    assert "Blue <b>whiting</b> Your own 8.5 - 14 °C Every sea" in words(page)
    key = office.open().species_key("bacaladilla")
    fish = office.open().species[key]
    assert (fish.title("gl"), fish.depth_m, fish.stocks["season"].months) == ("Lirio", (150, 600), (3, 4))

    coordinator.post(edit(key), range_c="-1 - 12", best_c="9 11", months=["3", "4"])
    changed = fish.model_copy(update={"range_c": (-1, 12), "best_c": (9, 11)})
    assert office.open().species[key] == changed

    office.home = office.open()
    ana = office.vessel("Ana", species=(key,))
    assert "lose a species that they fish: Ana" in words(coordinator.post(f"{LIST}/remove?name={key}", 400))
    coordinator.post(f"/fleet/{ana.id}/edit", species="sardine")
    coordinator.post(f"{LIST}/remove?name={key}")
    assert office.open().species == SHIPPED


@pytest.mark.parametrize("key", ["sardine", "mackerel"])
def test_a_shipped_species_keeps_all_else_when_changed_and_can_be_put_back(office, coordinator, key):
    file = office.folder / "species.toml"
    file.write_text('# Ours\n["Hake (M. merluccius)"]\nrange_c = [9, 14]\n')
    assert "Changed" in words(coordinator.post(edit(key), range_c="9 - 19", upwelled="yes"))
    fish = office.open().species[key]
    assert (fish.range_c, fish.best_c, fish.anywhere) == ((9, 19), SHIPPED[key].best_c, False)
    assert fish.names == SHIPPED[key].names and fish.stocks.keys() == SHIPPED[key].stocks.keys()
    for name in (key, "hake (m. merluccius)"):
        coordinator.post(f"{LIST}/remove?name={name}")
    assert office.open().species == SHIPPED and "# Ours" in file.read_text()


def test_wrong_figures_and_names_are_refused_beside_their_fields(office, coordinator):
    for wrong, said in [
        ({"range_c": "16"}, "Give two numbers, such as 10 - 16."),
        ({"range_c": "16 - 10"}, "lower figure first"),
        ({"range_c": "50 - 60"}, "less than or equal to 40"),
        ({"best_c": "5 - 12"}, "must lie within the others"),
        ({"names.en": "sardiña"}, "already the name of another species"),
        ({"aliases": "merluza, ALB"}, "'ALB' is already"),
        ({"names.en": "?"}, "needs some letters"),
        ({"names.en": ""}, "Fill this in"),
    ]:
        assert said in words(coordinator.post(NEW, 400, **{"names.en": "Hake", "range_c": "10-16"} | wrong))
    assert not (office.folder / "species.toml").exists()


def fished(office):
    return [vessel.species for vessel in office.home.registry.vessels()]


def test_the_vessel_form_asks_which_bonito(office, coordinator):
    ana = {"name": "Ana", "link": "email", "address": "ana@sea.test", "species": "Bonito y xarda"}
    assert "Which is meant? Albacore Thunnus alalunga" in words(coordinator.post("/fleet/new", 400, **ana))
    coordinator.post("/fleet/new", 400, **ana, bonito="sardine")
    coordinator.post("/fleet/new", **ana, bonito="atlantic-bonito")
    assert fished(office) == [("atlantic-bonito", "mackerel")]
    coordinator.post("/fleet/1/edit", species="bonito del norte")
    (office.folder / "species.toml").write_text("[bonito]\nrange_c = [15, 25]")
    coordinator.post("/fleet/new", **ana | {"name": "Bea", "address": "bea@sea.test", "species": "bonito"})
    assert fished(office) == [("albacore",), ("bonito",)]


def test_an_import_asks_before_its_preview(office, coordinator):
    rows = "name,link,address,species\nAna,email,a@sea.test,bonito\nBea,email,b@sea.test,bonito del norte\n"
    question = coordinator.post("/fleet/import", file=upload(rows, "fleet.csv"))
    carried = {name: field(question, name) for name in ("data", "name")}
    assert "Which is meant?" in words(coordinator.post("/fleet/import", **carried))
    preview = coordinator.post("/fleet/import", **carried, preview="yes", bonito="skipjack")
    assert fished(office) == []
    coordinator.post("/fleet/import", **carried, bonito=field(preview, "bonito"))
    assert fished(office) == [("skipjack",), ("albacore",)]


def test_a_logbook_and_closed_waters_ask_too(office, coordinator):
    rows = "date,species,kg\n2024-05-03,BONITO,300\n"
    assert "Which is meant?" in words(coordinator.post("/archive/logbook", file=upload(rows, "log.csv")))
    coordinator.post("/archive/logbook", file=upload(rows, "log.csv"), bonito="atlantic-bonito")
    assert office.home.db.execute("SELECT species FROM catches").fetchall() == [("atlantic-bonito",)]
    refusal = coordinator.post("/settings/waters/new", 400, species="bonito")
    assert "Albacore, Atlantic bonito, Skipjack" in words(refusal)
