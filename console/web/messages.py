"""One message: what it holds, what became of it, and a preview of one that is not made yet."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from flask import Blueprint, abort, flash, render_template, request
from werkzeug.wrappers import Response

from ...config import InputError, MessageError
from ...config.formats import FORMATS, Format
from ...config.links import Link, find_link
from ...config.transports import TRANSPORTS
from ...dispatch import advisories
from ...dispatch.coordinator import actions, review, timelines
from ...dispatch.outgoing import deliveries
from ...dispatch.outgoing.contents import attachments
from ...dispatch.outgoing.orders import formats_to_try, region_of, usable_contact
from ...dispatch.outgoing.plan import Entry, Plan
from ...encoder.accuracy import error_c
from ...encoder.formats import decode
from ...fleet.vessel import Vessel
from .charts import marker
from .context import Reply, actor, download, go, go_back, home, number
from .drawable import drawable
from .names import vessel_label
from .words import _

pages = Blueprint("messages", __name__)


@dataclasses.dataclass(frozen=True, slots=True)
class Contents:
    """What the skipper sees, made from the bytes alone."""

    text: str = ""
    chart: dict[str, Any] | None = None


def _contents(parts: Sequence[bytes], format: Format, *, is_advisory: bool = True) -> Contents:
    holds = FORMATS[format].payload
    if holds == "file" or not any(parts):
        return Contents()
    text = b"\n".join(parts).decode(errors="replace") if holds == "text" else ""
    if not is_advisory:
        return Contents(text)
    try:
        advisory = decode(*parts)
    except MessageError:
        if holds == "coded":
            raise
        return Contents(text)  # a bulletin from the coordinator's own template need not decode
    return Contents(
        text or advisory.note, {"bbox": advisory.area.bbox, "advisory": drawable(advisory), "numbered": True}
    )


@pages.get("/messages/<int:delivery_id>")
def show(delivery_id: int) -> str:
    delivery = deliveries.get(home(), delivery_id)
    parts = timelines.whole_message(home(), delivery)
    payloads = [deliveries.payload(home(), part.id) for part in parts]
    return render_template(
        "message.html",
        delivery=delivery,
        parts=parts,
        entry=Entry.of(home(), home().registry.get(delivery.vessel_id), parts)
        if delivery.vessel_id
        else None,
        contents=_contents(payloads, delivery.format, is_advisory=delivery.advisory_id is not None),
        attachments=attachments(home().db, delivery_id),
        events=timelines.events(home(), delivery_id),
        receipts=timelines.receipts(home(), delivery_id),
        successors=deliveries.replacements(home(), delivery_id),
    )


@pages.get("/messages/<int:delivery_id>/file")
def payload(delivery_id: int) -> Response:
    delivery = deliveries.get(home(), delivery_id)
    return _as_file(deliveries.payload(home(), delivery_id), f"message-{delivery_id}", delivery.format)


@pages.get("/messages/<int:delivery_id>/files/<format>")
def attachment(delivery_id: int, format: Format) -> Response:
    data = dict(attachments(home().db, delivery_id)).get(format) or abort(404)
    return _as_file(data, f"message-{delivery_id}", format)


@pages.get("/messages/<int:delivery_id>.eml")
def mail(delivery_id: int) -> Response:
    suffix = TRANSPORTS[deliveries.get(home(), delivery_id).transport].suffix
    return download(deliveries.mail(home(), delivery_id), f"message-{delivery_id}{suffix}")


def _as_file(data: bytes, stem: str, format: Format) -> Response:
    return download(data, stem + FORMATS[format].suffix, FORMATS[format].media_type)


@pages.post("/messages/<int:delivery_id>/<any(resend, release, cancel, dismiss):action>")
def act(delivery_id: int, action: str) -> Reply:
    """Carry out the coordinator's decision on a whole message, whichever part is named."""
    ids = [part.id for part in timelines.whole_message(home(), deliveries.get(home(), delivery_id))]
    if action == "dismiss":
        actions.dismiss(home(), delivery_id, by=actor())
    elif action == "cancel":
        flash(_("Messages withdrawn: %(n)s.", n=len(actions.cancel(home(), ids, by=actor()))))
    elif action == "release" and review.has_changed(home(), ids):
        flash(
            _("Something has changed since that page was opened, so nothing was sent. Look at it again."),
            "warn",
        )
        return go("dispatch.approval")
    elif action == "release":
        flash(_("Messages on their way: %(n)s.", n=len(actions.release(home(), ids, by=actor()))))
    else:
        made = [deliveries.get(home(), each) for each in actions.resend(home(), delivery_id, by=actor())]
        if made and made[0].reason == "not-encoded":
            raise InputError(made[0].detail)
        if made and made[0].state == "held":
            flash(
                _("That message was withdrawn. It has been made afresh, and waits for your approval."), "warn"
            )
            return go("dispatch.approval")
        if made:
            flash(_("Messages on their way: %(n)s.", n=len(made)))
        else:
            flash(_("It has been sent again already."), "warn")
    return go_back()


@pages.get("/fleet/<int:vessel_id>/preview")
def preview(vessel_id: int) -> str:
    """What a vessel gets, as it is or with the `size` and `format` asked for, of the newest chart or a `message`'s."""
    saved = home().registry.get(vessel_id)
    vessel, link = _as_tried(saved)
    if (plan := _plan(vessel)) is None:
        return render_template("preview.html", vessel=vessel, entry=None)
    fresh = plan.entry(vessel)
    entry, obstacle = _shown(plan, saved, vessel, fresh), plan.obstacles([vessel]).get(vessel.id)
    is_fresh = entry.payloads(home()) == fresh.payloads(home())
    why_not = obstacle.why_not if obstacle else plan.why_not_due(vessel, home().now().date())
    format = entry.format or formats_to_try(vessel, link)[0]
    least, most = FORMATS[format].preview_sizes
    is_first_link = entry.contact == vessel.contacts[0]
    size = min((is_first_link and vessel.message_bytes) or link.usual_size, link.limit)
    return render_template(
        "preview.html",
        vessel=vessel,
        issue=plan.issue,
        link=link,
        entry=entry,
        shortened=fresh.shortened,
        passed_over=why_not or ("no-news" if plan.is_skipped(fresh) else None),
        made=obstacle.recorded[0] if obstacle and obstacle.recorded else None,
        format=format,
        is_first_link=is_first_link,
        formats_cell=", ".join(dict.fromkeys((format, *vessel.formats))),
        size=size,
        least=min(least, size, link.limit // 2),
        most=min(max(most, size), link.limit),
        error_c=_error_c(plan, fresh) if is_fresh else None,
        contents=_contents(entry.payloads(home()), format),
        markers=[marker(vessel_label(vessel.id, vessel.name), vessel.position)] if vessel.position else [],
    )


@pages.get("/fleet/<int:vessel_id>/preview/file")
def preview_file(vessel_id: int) -> Response:
    saved = home().registry.get(vessel_id)
    vessel = _as_tried(saved)[0]
    if (plan := _plan(vessel)) is None:
        raise InputError(_("There is no chart yet."))
    entry = _shown(plan, saved, vessel, plan.entry(vessel))
    if entry.format is None:
        raise InputError(entry.detail)
    return _as_file(entry.payloads(home())[0], "preview", entry.format)


def _as_tried(vessel: Vessel) -> tuple[Vessel, Link]:
    """A vessel as it would be if the size and format asked for were saved, and the link that it would be sent by."""
    link = find_link(home().links, usable_contact(vessel, home().registry.flags()).link)
    format, size = _asked_format(link), number("size")
    # A size suits only the format that it was chosen for.
    if format and format != formats_to_try(vessel, link)[0]:
        formats = tuple(dict.fromkeys((format, *vessel.formats)))
        vessel = dataclasses.replace(vessel, formats=formats, message_bytes=None)
    return dataclasses.replace(vessel, message_bytes=size or vessel.message_bytes), link


def _plan(vessel: Vessel) -> Plan | None:
    """The plan of the newest chart, or of the chart and the note of the message that is named."""
    if delivery_id := number("message"):
        old = deliveries.get(home(), delivery_id)
        if old.advisory_id is not None and old.vessel_id == vessel.id:
            return Plan(home(), advisories.to_send_again(home(), old.advisory_id), note=old.note)
    region = region_of(home(), vessel)
    issue = advisories.newest(home(), region) if region else None
    if issue is None:
        return None
    plan = Plan(home(), issue, routine=True)
    waiting = plan.waiting(vessel)
    return Plan(home(), issue, note=waiting.note) if waiting else plan


def _shown(plan: Plan, saved: Vessel, tried: Vessel, fresh: Entry) -> Entry:
    """The message that waits for the vessel, unless there is none or another size or format is being tried."""
    return (plan.waiting(saved) if tried == saved else None) or fresh


def _error_c(plan: Plan, entry: Entry) -> float | None:
    if entry.encoded is None or entry.encoded.message is None:
        return None
    return error_c(plan.issue.advisory, entry.encoded.order, entry.encoded.message)


def _asked_format(link: Link) -> Format | None:
    return next((format for format in link.formats if format == request.args.get("format")), None)
