"""A home's other fields, from servers on loopback that come late, vanish and return."""

from datetime import timedelta

import pytest

from frontcast.config import SettingsError
from frontcast.config.fields import FIELDS
from frontcast.dispatch import analysis_inputs
from frontcast.dispatch.coordinator import attention
from frontcast.dispatch.cycle import Request, run_cycle
from frontcast.dispatch.doctor import examine
from support import feeds
from support.erddap import Reply, reply
from support.homes import GALICIA
from support.stepping import stepped_service

QUICK = {"bbox": list(GALICIA.bbox), "forecast_days": 0, "analysis": {"drift": {"preset": "papers"}}}
EVERYTHING = {
    "chlorophyll",
    "sea_level_anomaly",
    "current_east",
    "temperature",
    "wind_east",
    "wave_height",
    "depth",
}


@pytest.fixture
def server(watching):
    with feeds.serve(**feeds.usual_feeds(watching.clock)) as server:
        listed = {name: [server.settings(name)] for name in FIELDS if name != "model"}
        listed["model"] = [server.settings(part, name="Model") for part in ("current", "temperature")]
        region = QUICK | {"at": ["06:00"], "sources": [{"folder": "incoming"}], "fields": listed}
        watching.configure(regions={"main": region})
        yield server


@pytest.fixture
def analysed(monkeypatch):
    """The quantities of EVERYTHING that each analysis was given."""
    given, analyse = [], analysis_inputs.analyse

    def noting(scenes, **more):
        given.append(EVERYTHING & more["surroundings"].series.keys())
        return analyse(scenes, **more)

    monkeypatch.setattr(analysis_inputs, "analyse", noting)
    return given


def told(office, kind="field-missing"):
    return [concern.detail for concern in attention.concerns(office.home, []) if concern.kind == kind]


def to_vessels(office):
    return [delivery for delivery in office.deliveries if delivery.vessel_id]


def test_a_week_in_which_feeds_come_late_vanish_and_return(watching, server, analysed):
    office, feed = watching, server.products
    with stepped_service(office) as wait:

        def morning(lacking=()):
            """A new scene at 03:00 and the run at 06:00, after which the vessel has one more message."""
            before = len(to_vessels(office))
            office.clock.now = office.clock.now.replace(hour=5) + timedelta(1)
            office.new_scene(hours_ago=2)
            wait(hours=1)
            assert [delivery.state for delivery in to_vessels(office)[before:]] == ["accepted"]
            assert analysed[-1] == EVERYTHING - set(lacking)
            assert len(told(office)) == len(lacking)

        feed["sea_level"].ahead_days = -30
        server.fail(reply(404, "Not Found: Currently unknown datasetID=chlorophyll"), when="chlorophyll")
        server.fail(Reply(200, b"CDF\1"), when="temperature?")
        morning(lacking=["chlorophyll", "sea_level_anomaly", "temperature"])
        assert [text.partition(".")[0] for text in told(office)] == [
            "A field was left out: chlorophyll",
            "A field was left out: sea level",
            "A field was partly left out: ocean model",
        ]

        feed["sea_level"].ahead_days = -2
        server.faults.clear()
        morning()

        server.fail(reply(503), when="wind")
        for _ in range(2):  # on the last forecast
            morning()
            assert not told(office, "source-away")
        morning()
        assert "out of service" in told(office, "source-away")[0]
        morning(lacking=["wind_east"])

        server.faults.clear()
        morning()
        assert not told(office, "source-away")
    assert len(server.asked("depth.nc")) == 1
    assert len(office.deliveries) == 7  # and no alarm


def test_a_field_that_comes_later_is_analysed_but_bills_nobody_twice(watching, server, analysed):
    watching.new_scene()
    server.fail(reply(503), when="waves")
    first = run_cycle(watching.home)
    assert not first.problems
    server.faults.clear()
    runs = [run_cycle(watching.home).regions[0] for _ in range(2)]
    assert analysed == [EVERYTHING - {"wave_height"}, EVERYTHING]
    assert [run.outcome for run in runs] == ["nothing-new"] * 2
    assert len(to_vessels(watching)) == 1
    assert not told(watching)


def test_servers_that_hang_cost_one_wait_and_no_message(watching, server, analysed):
    watching.configure(fields_wait_seconds=0.3)
    watching.new_scene()
    server.fail(Reply(200, b"", manner="silent"))
    assert not run_cycle(watching.home).problems
    assert (analysed, watching.states) == ([set()], ["accepted"])
    assert len(told(watching)) == len(FIELDS)
    assert all("fields_wait_seconds" in text for text in told(watching))


def test_a_field_that_the_analysis_trips_over_costs_no_message(watching, server, monkeypatch):
    analyse = analysis_inputs.analyse
    monkeypatch.setattr(
        analysis_inputs,
        "analyse",
        lambda scenes, **more: 1 / 0 if more["surroundings"].series else analyse(scenes, **more),
    )
    watching.new_scene()
    (run,) = run_cycle(watching.home).regions
    assert "Only the temperatures" in run.advisory.warnings[-1]
    assert watching.states == ["accepted"]


def test_doctor_names_each_field_with_its_kind_and_dates(watching, server):
    server.fail(reply(403, "Forbidden"), when="waves")
    checks = [check for check in examine(watching.home) if check.subject == "Fields for main"]
    assert [check.verdict for check in checks] == ["ok", "ok", "ok", "ok", "warning", "ok"]
    assert checks[2].text == "ocean model: Model (modelled, 2026-05-30 – 2026-06-05)."
    assert "refuses this computer" in checks[4].text


def test_a_broken_file_of_depths_is_left_out(watching):
    (watching.folder / "depth.nc").write_bytes(b"CDF\1")
    watching.configure(regions={"main": QUICK | {"sources": [{"folder": "incoming"}], "depth": "depth.nc"}})
    watching.new_scene()
    (run,) = run_cycle(watching.home).regions
    assert run.outcome == "done"
    assert "The depth file was not used" in run.advisory.warnings[-1]
    assert "depth.nc" in told(watching)[0]
    (check,) = (
        check for check in examine(watching.home, sources=False) if check.subject == "Fields for main"
    )
    assert (check.verdict, check.text) == ("warning", told(watching)[0])


@pytest.mark.parametrize(
    ("setting", "region", "fetched"),
    [
        (None, {}, set(FIELDS)),
        (None, {"sources": [{"folder": "incoming"}]}, set()),
        (None, {"fields": {"model": []}}, set(FIELDS) - {"model"}),
        (None, {"wind": "wind.grb"}, set(FIELDS) - {"wind"}),
        ("always", {"sources": [{"folder": "incoming"}]}, set(FIELDS)),
        (True, {}, set(FIELDS)),
        ("off", {}, set()),
    ],
)
def test_which_fields_have_shipped_servers(rehearsing, setting, region, fetched):
    rehearsing.configure(regions={"main": region}, **({} if setting is None else {"fetch_fields": setting}))
    listed = rehearsing.home.settings.field_sources("main", rehearsing.folder)
    assert {name for name, sources in listed.items() if any(each.server for each in sources)} == fetched


def test_a_home_without_the_setting_has_no_fields(rehearsing):
    with rehearsing.home.editing_settings() as document:
        del document["fetch_fields"]
    assert not rehearsing.home.settings.field_sources("main", rehearsing.folder)


def test_a_misspelt_field_is_refused_with_the_nearest(rehearsing):
    with pytest.raises(SettingsError, match="Did you mean 'sea_level'"):
        rehearsing.configure(regions={"main": {"fields": {"sea-level": []}}})


@pytest.mark.parametrize(("setting", "asked"), [("auto", False), ("always", True)])
def test_named_files_ask_no_server_unless_told_to(rehearsing, monkeypatch, analysed, setting, asked):
    with feeds.serve(etopo180=feeds.usual_feeds(rehearsing.clock)["depth"]) as server:
        monkeypatch.setenv("FRONTCAST_ERDDAP_URL", server.url)
        rehearsing.configure(fetch_fields=setting, regions={"main": QUICK})
        run_cycle(rehearsing.home, Request([rehearsing.new_scene()]))
    assert bool(server.requests) == asked
    assert analysed == [{"depth"} if asked else set()]
