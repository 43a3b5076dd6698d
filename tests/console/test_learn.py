import pytest

from frontcast.dispatch import learnt
from frontcast.dispatch.archive.catches import import_logbook
from frontcast.geo import Area
from frontcast.products.model.geojson import read_advisory
from frontcast.products.model.learnt_file import read_learnt
from frontcast.products.readers.surroundings import read_surroundings
from support.catches import NORTH, fleet_at, hauls_at, logbook
from support.homes import START, write_scene


def test_what_is_learnt_from_a_logbook_moves_the_zones(frontcast, tmp_path):
    hauls = hauls_at(NORTH, 400, species="ALB") + hauls_at(NORTH, 5, species="kraken")
    (tmp_path / "log.csv").write_bytes(logbook(hauls))
    past, today = write_scene(tmp_path, hauls[0].at), write_scene(tmp_path / "today", START)
    outcome = frontcast("learn", tmp_path / "log.csv", past, "-o", tmp_path / "learnt.json")
    assert "albacore: 400 records" in outcome.out and "Used." in outcome.out and "private" in outcome.out
    assert "('kraken') is not known" in outcome.err and "No file shows" not in outcome.err
    frontcast("analyse", today, "--learnt", tmp_path / "learnt.json", "-o", tmp_path / "a.json")
    best = next(zone for zone in read_advisory(tmp_path / "a.json").zones if zone.species == "albacore")
    assert best.position.distance_km(NORTH) < 10 and best.reasons[0] == "catches" and not best.weak
    elsewhere = read_surroundings(Area(-6, 35, 0, 38), START, learnt=tmp_path / "learnt.json")
    assert not elsewhere.grounds and "another sea" in elsewhere.remarks[0]


def test_a_vessel_spelt_in_two_ways_and_one_with_no_name_are_no_company(frontcast, tmp_path):
    (tmp_path / "log.csv").write_bytes(logbook(fleet_at(NORTH, ["Ana María", "ANA MARIA", "Bea", ""])))
    outcome = frontcast("learn", tmp_path / "log.csv", "-o", tmp_path / "learnt.json")
    assert "names 2 vessels" in outcome.out and "name no vessel, and others do: 150" in outcome.err
    assert read_learnt(tmp_path / "learnt.json")["albacore"].verdict == "not-pooled"


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("sardine,5,,", "no position"),
        ("kraken,5,42,-10", "--species-file"),
        ("sardine,0,42,-10", "only blank"),
    ],
)
def test_a_logbook_that_can_teach_nothing_is_refused(frontcast, tmp_path, row, said):
    (tmp_path / "log.csv").write_text(f"date,species,kg,lat,lon\n2026-05-15,{row}\n")
    assert said in frontcast("learn", tmp_path / "log.csv", "-o", tmp_path / "learnt.json", refused=True).err
    assert not (tmp_path / "learnt.json").exists()


def test_a_run_learns_once_it_has_sent(frontcast, rehearsing):
    rehearsing.vessel("Ana", shares_catches=True)
    import_logbook(rehearsing.home, logbook(hauls_at(NORTH, 5, vessel="Ana")), "log.csv", by="test")
    frontcast("run", rehearsing.new_scene(), "--home", rehearsing.folder)
    assert learnt.kept(rehearsing.home, "main").learnt["albacore"].records == 5
