"""A home's learning, as vessels see it in their messages."""

from dataclasses import replace

import numpy as np
import pytest

from frontcast.dispatch import learnt
from frontcast.dispatch.analysis_inputs import AnalysisInputs
from frontcast.dispatch.archive import learning
from frontcast.dispatch.archive.catches import import_logbook
from frontcast.dispatch.archive.verify import verify
from frontcast.dispatch.cycle import Request, run_cycle
from frontcast.dispatch.outgoing.orders import OrderWriter
from frontcast.dispatch.progress import Work
from frontcast.encoder import decode, encode
from frontcast.products.grids.sampling import sample_layer
from frontcast.products.learning import estimate, validation
from frontcast.products.model.scene import Layer
from support.catches import NORTH, SECRET, fleet_at, hauls_at, logbook
from support.homes import GALICIA, START

SHARERS = ("Ana", "Bea", "Cruz")


@pytest.fixture
def cooperative(rehearsing, monkeypatch):
    """Three vessels that share a ground. Scales are not searched for, which is slow and tested elsewhere."""
    monkeypatch.setattr(validation, "CHOICES", {})
    for name in (*SHARERS, "Eva"):
        rehearsing.vessel(
            name,
            species=("albacore",),
            area=GALICIA,
            formats=("picture",),
            layers=("suitability",),
            shares_catches=name in SHARERS,
        )
    rehearsing.scene = rehearsing.new_scene(warmer_c=2)
    record(rehearsing, fleet_at(NORTH, SHARERS))
    return rehearsing


def record(office, hauls):
    import_logbook(office.home, logbook(hauls), "log.csv", by="test")
    learning.learn_anew(office.home, Work())


def todays(office):
    return run_cycle(office.home, Request([office.scene], vessels=())).regions[0].issue


def message_to(office, name):
    vessel, writer = office.home.registry.find(name), OrderWriter(office.home, todays(office))
    return encode(writer.advisory, writer.orders(vessel, vessel.contacts[0])[0]).parts


def gives(parts, place):
    """Whether a message has a zone at a place, for its catches."""
    zones = decode(*parts).zones
    return any("catches" in zone.reasons and zone.position.distance_km(place) < 20 for zone in zones)


def test_a_shared_ground_is_sent_until_one_of_the_three_withdraws(cooperative):
    assert gives(message_to(cooperative, "Eva"), NORTH) and not verify(cooperative.home).faults
    registry = cooperative.home.registry
    registry.update(replace(registry.find("Cruz"), shares_catches=False), by="test")
    assert not gives(message_to(cooperative, "Eva"), NORTH)
    learning.learn_anew(cooperative.home, Work())
    assert learnt.kept(cooperative.home, "main").learnt["albacore"].verdict == "not-pooled"


def test_one_vessels_spot_cannot_be_read_from_anothers_message(cooperative, monkeypatch):
    """Ana shares her catches, and has by far the best spot to herself."""

    def told_to_eva():
        """Whether a zone gives it, and the suitability round it in her message and in the published advisory."""
        parts, published = message_to(cooperative, "Eva"), todays(cooperative).advisory
        albacore = next(each for each in published.suitability if each.species == "albacore")
        layer = next(each for each in decode(*parts).fields if "suitability" in each.quantity)
        return gives(parts, SECRET), rise_at(albacore, SECRET), rise_at(layer, SECRET)

    _, published, sent = told_to_eva()
    record(cooperative, hauls_at(SECRET, 200, kg=5000, vessel="Ana", seed=9, spread_deg=0.03))
    assert told_to_eva() == (False, published, pytest.approx(sent, abs=0.05))
    assert gives(message_to(cooperative, "Ana"), SECRET)

    # The control: without pooling, each of these finds it.
    for module in (estimate, validation):
        monkeypatch.setattr(module, "pooled", lambda records, groups: records)
    record(cooperative, hauls_at(NORTH, 1, vessel="Bea"))
    cooperative.scene = cooperative.new_scene(hours_ago=2, warmer_c=2)
    zone, *rises = told_to_eva()
    assert zone and min(rises[0] - published, rises[1] - sent) > 0.2


def rise_at(field, place):
    """How much better a place looks than the sea half a degree to its south."""
    points = np.array([[place.longitude, place.latitude], [place.longitude, place.latitude - 0.5]])
    return float(np.subtract(*sample_layer(Layer(field.grid, field.values), points)))


@pytest.mark.parametrize(("vessels", "used"), [("AAA", 0), ("ABE", 0), ("ABC", 3), ("ABCE", 3)])
def test_a_temperature_marks_the_field_only_where_three_sharing_vessels_took_one(rehearsing, vessels, used):
    for name in "ABCE":
        rehearsing.vessel(name, shares_catches=name != "E")
    rows = [f"{START:%F},{name},hake,9,42.{50 + n},-11,15" for n, name in enumerate(vessels)]
    rows += [f"{START:%F},C,hake,9,43.5,-11,15"]
    import_logbook(
        rehearsing.home, "\n".join(["date,vessel,species,kg,lat,lon,temp", *rows]).encode(), "", by="test"
    )
    inputs = AnalysisInputs.of(rehearsing.home, "main").with_reports(rehearsing.home, START.date(), GALICIA)
    assert len(inputs.reports) == used


def test_a_vessel_that_has_not_agreed_is_no_company(cooperative):
    record(cooperative, fleet_at(SECRET, ("Ana", "Bea", "Eva"), kg=5000))
    assert not gives(message_to(cooperative, "Cruz"), SECRET) and gives(
        message_to(cooperative, "Eva"), SECRET
    )


def test_it_learns_again_only_what_has_changed_or_is_damaged(cooperative, monkeypatch):
    pools = []
    monkeypatch.setattr(learning, "learn", lambda *given, pool: pools.append(pool) or {})
    record(cooperative, hauls_at(SECRET, 40, vessel="Eva"))
    assert pools == [False]
    cooperative.home.db.execute("UPDATE learnt SET data = x'00' WHERE vessel_id = 0")
    assert learnt.kept(cooperative.home, "main") is None
    learning.learn_anew(cooperative.home, Work())
    assert pools == [False, True]
