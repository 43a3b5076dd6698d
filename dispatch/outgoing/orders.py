"""From a vessel's entry in the registry to what is asked of the encoder."""

import dataclasses
from collections.abc import Mapping, Sequence
from datetime import timedelta

from ...config import InputError
from ...config.formats import FORMATS, Format
from ...config.layers import LAYERS, LayerName
from ...config.links import Link, find_link
from ...config.phrases import either
from ...config.settings import Region
from ...config.species import usual_layers
from ...encoder.layers import layers_in
from ...encoder.order import Order
from ...fleet.vessel import Contact, Vessel
from ...geo import Area, Position
from ...geo.places import known_places, read_places
from ...intake.spelling import folded
from ...products.model.advisory import WholeRegion
from ..advisories import Issue
from ..forecast_scores import with_proven_forecasts
from ..home import Home
from ..learnt import own_grounds
from ..waters import known_as, with_present_waters
from . import budget, sent_zones


def region_of(home: Home, vessel: Vessel) -> str | None:
    """The vessel's own region, else the only one, else the one it lies in or nearest. None if nothing tells.

    Where regions overlap, one with a schedule comes first, so that no vessel sails out of its daily message.
    """
    regions = home.settings.regions
    if vessel.region is not None:
        return vessel.region if vessel.region in regions else None
    if len(regions) == 1:
        return next(iter(regions))
    where = vessel.position if vessel.area is None else vessel.area.centre
    areas = {name: area for name in regions if (area := home.area(name))}
    if where is None or not areas:
        return None
    around = [name for name in areas if areas[name].contains(where)]
    scheduled = [name for name in around if regions[name].at]
    return min(scheduled or around or areas, key=lambda name: areas[name].centre.distance_km(where))


def usable_contact(vessel: Vessel, flags: Mapping[tuple[int, Contact], str]) -> Contact:
    """The first link whose address is not flagged as dead, or else the first: a bounce costs nothing."""
    return next((c for c in vessel.contacts if (vessel.id, c) not in flags), vessel.contacts[0])


def region_order(home: Home, issue: Issue) -> Order:
    """What all of an advisory's orders share. Its places are the region's own list and the fleet's home ports."""
    region = home.settings.regions.get(issue.region, Region())  # an archived advisory may outlive its region
    own = read_places(path) if (path := home.path(region.places)) else ()
    ports = {folded(port) for (port,) in home.db.execute("SELECT DISTINCT home_port FROM vessels")}
    ports -= {folded(place.name) for place in own}
    places = (*own, *(place for place in known_places(issue.advisory.area) if folded(place.name) in ports))
    paper = home.settings.paper
    return Order(
        "text", issued_at=home.now(), title=region.title, places=places, paper=paper, templates=home.templates
    )


@dataclasses.dataclass(frozen=True, slots=True)
class Wishes:
    """What a skipper or the coordinator asks for this once, in place of the vessel's usual."""

    format: Format | None = None
    size: int | None = None
    area: Area | None = None
    parts: int | None = None
    layers: tuple[LayerName, ...] = ()
    """These alone, and with most of the room."""


class OrderWriter:
    """Writes the orders for one advisory."""

    def __init__(self, home: Home, issue: Issue, note: str = "") -> None:
        self._home, self._area, self._advisory_id = home, issue.advisory.area, issue.id
        self._region = home.area(issue.region) if issue.region in home.settings.regions else None
        self._region_name = issue.region
        proven = with_proven_forecasts(home, issue)
        self.advisory = with_present_waters(home, issue.region, proven or issue.advisory)
        """What the orders are to be encoded from."""
        self._layers = layers_in(self.advisory)
        self._common = dataclasses.replace(region_order(home, issue), note=note, forecast=bool(proven))

    def orders(
        self, vessel: Vessel, contact: Contact, wishes: Wishes | None = None, *, within_budget: bool = True
    ) -> tuple[Order, ...]:
        """The orders to try in turn, of which the first that can be met is sent."""
        wishes, link = wishes or Wishes(), find_link(self._home.links, contact.link)
        base, orders = self._with_layers(self._base(vessel, link, wishes.area), vessel, wishes.layers), []
        if link.is_wide and wishes.format in (None, formats_to_try(vessel, link)[0]):
            base = dataclasses.replace(base, attach=vessel.attachments)
        for format in formats_to_try(vessel, link, wishes.format):
            tries = [_wanted_size(vessel, contact, link, format, wishes)]
            if within_budget:
                tries = budget.sizes(self._home, vessel, link, format, *tries[0])
            for size, parts in tries:
                chosen = None if size == link.usual_size else size
                orders.append(dataclasses.replace(base, format=format, budget=chosen, parts=parts))
        return tuple(order.shareable() for order in orders)

    def _base(self, vessel: Vessel, link: Link, asked: Area | None) -> Order:
        area, position, whole_region = self._whereabouts(vessel, asked)
        port = next((p for p in self._common.places if folded(p.name) == folded(vessel.home_port)), None)
        fished = self._home.registry.choices.species_keys(vessel.species)
        knows_a_species = any(species in self._home.species for species in fished)
        return dataclasses.replace(
            self._common,
            link=link,
            area=area,
            position=position,
            whole_region=whole_region,
            speed_kt=vessel.speed_kt if position else None,
            fuel_l_h=vessel.fuel_l_h if position else None,
            last_zones=sent_zones.last(self._home, vessel.id, self._advisory_id),
            port=port,
            species=fished if knows_a_species else (),  # all zones serve better than none
            species_names=tuple((key, s.title(vessel.language)) for key, s in self._home.species.items()),
            known_as=known_as(vessel, self.advisory),
            grounds=tuple(own_grounds(self._home, self._region_name, vessel).items()),
            language=vessel.language,
            fahrenheit=vessel.fahrenheit,
            style=vessel.chart_style,
            vessel="" if position is None else vessel.name,
        )

    def _with_layers(self, order: Order, vessel: Vessel, asked: tuple[LayerName, ...]) -> Order:
        """The order with the vessel's layers and limits.

        Only what the advisory has tells orders apart. A vessel's limits hold whatever it asks for this once.
        """
        fished = self._home.registry.choices.species_keys(vessel.species)
        own = usual_layers(self._home.species, fished) if vessel.layers is None else vessel.layers
        if vessel.layers is None and order.link and order.link.in_full:
            own = tuple(dict.fromkeys((*own, *LAYERS)))
        usual = Order(
            "text", layers=own, wind_limit_kt=vessel.wind_limit_kt, wave_limit_m=vessel.wave_limit_m
        )
        wind_kt, wave_m = usual.weather_limits if "weather" in self._layers else (None, None)
        layers = tuple(layer for layer in asked or own if layer in self._layers)
        return dataclasses.replace(
            order,
            layers=layers,
            layers_first=bool(asked and layers),
            wind_limit_kt=wind_kt,
            wave_limit_m=wave_m,
        )

    def _whereabouts(
        self, vessel: Vessel, asked: Area | None
    ) -> tuple[Area | None, Position | None, WholeRegion | None]:
        settings, position = self._home.settings, vessel.position
        why: WholeRegion | None = None
        if position is None or vessel.position_at is None:
            why = "no-position"
        elif self._home.now() - vessel.position_at > timedelta(settings.max_position_age_days):
            why = "old-position"
        elif not self._reaches(vessel, position):
            why = "outside-region"
        if fixed := asked or vessel.area:
            if area := self._area.intersection(fixed):
                return area, position if position and not why and area.contains(position) else None, None
            why = "outside-region"
        if why or position is None:
            return None, None, why
        return self._range(vessel, position), position, None

    def _range(self, vessel: Vessel, position: Position) -> Area:
        return Area.around(position, vessel.range_nm or self._home.settings.range_nm)

    def _reaches(self, vessel: Vessel, position: Position) -> bool:
        """Whether a vessel is in the sea charted. A scene may cover part of a region, and then its range counts."""
        if self._area.contains(position):
            return True
        in_region = self._region is not None and self._region.contains(position)
        return in_region and self._area.intersection(self._range(vessel, position)) is not None


def _wanted_size(
    vessel: Vessel, contact: Contact, link: Link, format: Format, wishes: Wishes
) -> tuple[int, int]:
    """Bytes a part, and parts. A vessel's own figures suit only its first link, and its size only its usual format."""
    if link.in_full:
        return min(wishes.size or link.usual_size, link.limit), 1
    own_size, own_parts = None, None
    if contact == vessel.contacts[0]:
        own_parts = vessel.message_parts
        if wishes.format in (None, formats_to_try(vessel, link)[0]):
            own_size = vessel.message_bytes
    size = min(wishes.size or own_size or link.usual_size, link.limit)
    return size, (wishes.parts or own_parts or link.parts) if FORMATS[format].in_parts else 1


def formats_to_try(vessel: Vessel, link: Link, asked: Format | None = None) -> Sequence[Format]:
    """The one asked for, or else those of the vessel's that a link carries, the most wanted first."""
    if asked is None:
        return [format for format in vessel.formats if format in link.formats] or link.formats[:1]
    if asked not in link.formats:
        raise InputError(
            "The link %(name)s does not carry %(asked)s. Choose %(formats)s.",
            name=link.name,
            asked=asked,
            formats=either(link.formats),
        )
    return [asked]
