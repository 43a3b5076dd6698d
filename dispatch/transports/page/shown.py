"""What a vessel's page shows. Only what has been sent to that vessel by its page is ever read here."""

import base64
import json
from datetime import timedelta

from ....config.formats import FORMATS, Format
from ....config.transports import PAGE
from ....encoder.formats import decode, encode
from ....encoder.layers import layers_in
from ....encoder.onboard import private_page
from ....encoder.order import Order
from ....fleet.vessel import Vessel
from ....geo import Area, Place
from ....geo.places import read_places
from ....intake.dates import stamp
from ...home import Home
from ...outgoing import deliveries
from ...outgoing.deliveries import ARRIVED, BILLED, Delivery, one_of
from ...outgoing.orders import region_of
from ...outgoing.outbox import day_told_of

_NOTICES_LAST = timedelta(days=7)
_MOST_NOTICES = 5
_RECENT = 30  # messages, among which the newest sea is looked for
_WORLD = Area(-180, -80, 180, 80)

_SENT = f"""vessel_id = ? AND +transport = ? AND +rehearsal = ? AND handed_over_at NOT NULL
            AND +{one_of(("sending", *BILLED))}"""


def sent(home: Home, vessel: Vessel, where: str, *values: object, limit: int = 1) -> list[Delivery]:
    """The newest of the messages on a vessel's page that meet a condition."""
    values = (vessel.id, PAGE, home.rehearsal, *values)
    return deliveries.select(
        home, f"{_SENT} AND {where}", *values, order="created_at DESC, id DESC", limit=limit
    )


def is_chart(format: Format) -> bool:
    return FORMATS[format].payload == "coded"


def chart(home: Home, vessel: Vessel) -> Delivery | None:
    """The message of the newest sea. An older one that is sent again does not take its place.

    A discarded chart, which may be wrongly dated, gives way to any other.
    """
    recent = sent(home, vessel, "advisory_id NOT NULL AND format != 'text'", limit=_RECENT)
    sql = "SELECT NOT discarded, observed_at FROM advisories WHERE id = ?"
    return max(recent, key=lambda each: home.db.execute(sql, [each.advisory_id]).fetchone(), default=None)


def latest(home: Home, vessel: Vessel, *, have: str = "") -> dict[str, object]:
    """All that the page's script is told. The chart's bytes are left out if its token is the one that it has."""

    def told(each: Delivery) -> dict[str, object]:
        states = {"delivered": each.state in ARRIVED, "acknowledged": each.state == "acknowledged"}
        return {"token": each.token, "at": each.created_at, **states}

    drawn, since = None, stamp(home.now() - _NOTICES_LAST)
    if newest := chart(home, vessel):
        drawn = told(newest) | {"day": day_told_of(home, newest.advisory_id, newest.created_at)}
        if newest.token != have:
            drawn["message"] = base64.b64encode(deliveries.payload(home, newest.id)).decode()
    notices = [
        told(each) | {"text": deliveries.payload(home, each.id).decode(errors="replace").strip()}
        for each in sent(home, vessel, "format = 'text' AND created_at > ?", since, limit=_MOST_NOTICES)
    ]
    species = [key for key in vessel.species if key in home.species]
    about = {"vessel": vessel.name, "rehearsal": home.rehearsal, "species": species}
    return about | {"chart": drawn, "notices": notices}


def as_file(home: Home, vessel: Vessel, message: Delivery, format: Format) -> bytes:
    """A chart in another format. It is made from the message alone, so it can tell nothing more than that did."""
    advisory = decode(deliveries.payload(home, message.id))
    order = Order(
        format,
        budget=FORMATS[format].preview_sizes[1],
        forecast=True,
        layers=tuple(layers_in(advisory)),
        issued_at=home.now(),
        species_names=tuple((key, each.title(vessel.language)) for key, each in home.species.items()),
        language=vessel.language,
        fahrenheit=vessel.fahrenheit,
        style=vessel.chart_style,
        paper=home.settings.paper,
    )
    return encode(advisory, order).parts[0]


def page(home: Home, vessel: Vessel) -> bytes:
    """The page itself, with the coast of the whole region, so that it does not tell where the vessel is."""
    region, area = region_of(home, vessel), None
    if newest := chart(home, vessel):
        sql = "SELECT region, bbox FROM advisories WHERE id = ?"
        region, bbox = home.db.execute(sql, [newest.advisory_id]).fetchone()
        area = Area(*json.loads(bbox))
    places: tuple[Place, ...] = ()
    if region in home.settings.regions:
        area, path = home.area(region) or area, home.path(home.settings.regions[region].places)
        places = tuple(read_places(path)) if path else ()
    return private_page.page_html(
        area or _WORLD, vessel.id or 0, language=vessel.language, places=places, species=home.species
    )
