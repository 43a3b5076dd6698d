"""Where each region's temperatures and other fields come from, and how each source has fared."""

from typing import Any

from flask import abort, flash, request, url_for

from ....config import InputError
from ....config.phrases import Phrase
from ....dispatch.coordinator.source_lists import LISTS, TEMPERATURE, SourceList
from ....dispatch.monitoring import fields, sources
from ....dispatch.store.records import sha256
from ....templates import later
from ..context import Reply, actor, chosen_region, home
from ..forms import Choice, Field, Folder, Form, Number, ServerPath, saved
from ..words import _
from .blueprint import pages

_FETCHING = (
    Choice(
        "fetch_fields",
        later("Fetch the other fields from public services"),
        options={
            "auto": later("When the temperatures come from them"),
            "always": later("Always"),
            "off": later("Never"),
        },
    ),
    Number("fields_wait_seconds", later("Longest wait for them, seconds")),
)
_REMOTE = ("server", "dataset", "variable")
_SOURCE = (
    Field("name", later("Name"), later("Sources with one name count as one product.")),
    Number("max_lag_days", later("Pass it over when it is behind by, days")),
    Folder("folder", later("Folder that data arrives in")),
    Field("server", later("Server's address"), example="https://coastwatch.noaa.gov/erddap"),
    Field("dataset", later("Dataset")),
    Field("variable", later("Variable")),
    Number("timeout_seconds", later("Longest wait for an answer, seconds")),
    Number("max_tries", later("Tries"), whole=True),
    Number("pause_seconds", later("Pause between requests, seconds")),
)
_FILE = ServerPath("file", later("Or one file"))


@pages.route("/sources", methods=["GET", "POST"])
def source_lists() -> Reply:
    region = chosen_region()
    return Form(_FETCHING, home().settings).serve(
        "settings/sources.html",
        region=region,
        titles=LISTS,
        lists=[SourceList(home(), region, name) for name in LISTS],
        tries={TEMPERATURE: sources.last_try(home(), region), **fields.last_tries(home(), region)},
        version=_version,
    )


@pages.route("/sources/<region>/<name>/new", methods=["GET", "POST"])
@pages.route("/sources/<region>/<name>/<int:place>", methods=["GET", "POST"])
def source(region: str, name: str, place: int | None = None) -> Reply:
    listed = _list(region, name, place)
    defaults = {key: field.default for key, field in listed.table.model_fields.items()}
    form = Form([*_SOURCE, *[_FILE] * listed.is_field], defaults if place is None else listed.sources[place])
    if form.posted:
        with form.refusals():
            changes, had_fields = form.changes(), _fetched_fields(region)
            _refuse_a_mixture(form.values())
            if place is None:
                listed.add(changes, by=actor())
            else:
                _refuse_if_changed(listed)
                listed.change(place, changes, by=actor())
            return _saved(listed, had_fields)
    return form.page("settings/source.html", listed=listed, title=LISTS[name], version=_version(listed))


@pages.post("/sources/<region>/<name>/<any(off, shipped):action>")
@pages.post("/sources/<region>/<name>/<int:place>/<any(prefer, remove):action>")
def change_sources(region: str, name: str, action: str, place: int | None = None) -> Reply:
    listed, had_fields = _list(region, name, place), _fetched_fields(region)
    _refuse_if_changed(listed)
    if place is None:
        (listed.turn_off if action == "off" else listed.use_shipped)(by=actor())
    else:
        (listed.prefer if action == "prefer" else listed.remove)(place, by=actor())
    return _saved(listed, had_fields)


def _list(region: str, name: str, place: int | None) -> SourceList:
    listed = SourceList(home(), home().the_region(region), name)
    if name not in LISTS or (place is not None and place >= len(listed.sources)):
        abort(404)
    return listed


def _version(listed: SourceList) -> str:
    """What tells that a source's place in its list is still what a page showed."""
    return sha256(repr([source.full_label for source in listed.sources]).encode())[:16]


def _refuse_if_changed(listed: SourceList) -> None:
    if request.form.get("version") != _version(listed):
        raise InputError("Meanwhile, somebody changed this list, so nothing was done. Open it again.")


def _refuse_a_mixture(values: dict[str, Any]) -> None:
    local = [key for key in ("folder", "file") if values.get(key)]
    remote = [key for key in _REMOTE if values[key]]
    if len(local) + bool(remote) != 1:
        raise InputError("Give either a folder or a server.").about(local[0] if local else "folder")
    if remote and (missing := [key for key in _REMOTE if key not in remote]):
        raise InputError("Fill this in.").about(dict.fromkeys(missing, Phrase("Fill this in.")))


def _fetched_fields(region: str) -> set[str]:
    return set(home().settings.field_sources(region, home().folder))


def _saved(listed: SourceList, had_fields: set[str]) -> Reply:
    if not listed.is_field and had_fields - _fetched_fields(listed.region):
        flash(
            _(
                "With a list of your own, the other fields are no longer fetched. To keep them, choose "
                "“Always” at the foot of this page."
            ),
            "warn",
        )
    return saved(url_for(".source_lists", region=listed.region))
