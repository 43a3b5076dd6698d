"""What came back and needs a person: unmatched receipts, and words from sea."""

from flask import Blueprint, render_template, request
from werkzeug.wrappers import Response

from ...config import InputError
from ...config.transports import TRANSPORTS
from ...dispatch.coordinator import timelines
from ...dispatch.transports.protocol import transport
from .context import PAGE_ROWS, Page, Reply, actor, download, go, home, numbers
from .guard import require_coordinator
from .names import may_read

pages = Blueprint("inbox", __name__, url_prefix="/inbox")

_MAX_CHARACTERS_SHOWN = 50_000


@pages.get("")
def show() -> str:
    unread = "all" not in request.args
    mails = timelines.received(home(), unread=unread, limit=PAGE_ROWS + 1, offset=Page.offset())
    page = Page.starting(mails)
    words = {m.id: _text(*timelines.received_mail(home(), m.id)) for m in page.rows if m.kind == "reply"}
    return render_template("inbox.html", page=page, words=words, unread=unread)


@pages.get("/<int:mail_id>")
def mail(mail_id: int) -> str:
    record, raw = _permitted(mail_id)
    return render_template(
        "mail.html",
        mail=record,
        text=_text(record, raw),
        raw=transport(record.transport).show(raw)[:_MAX_CHARACTERS_SHOWN],
    )


@pages.get("/<int:mail_id>.eml")
def raw_mail(mail_id: int) -> Response:
    record, raw = _permitted(mail_id)
    return download(raw, f"{record.transport}-{mail_id}{TRANSPORTS[record.transport].suffix}")


@pages.post("/read")
def mark_read() -> Reply:
    timelines.mark_read(home(), numbers("ids"), by=actor())
    return go(".show")


def _text(record: timelines.Received, raw: bytes) -> str:
    """Its own words, if it has any. A service's bare answer has none."""
    try:
        is_read = record.kind not in ("new", "unreadable")
        return transport(record.transport).read(raw).text[:_MAX_CHARACTERS_SHOWN] if is_read else ""
    except InputError:
        return ""


def _permitted(mail_id: int) -> tuple[timelines.Received, bytes]:
    """A mail, if this user may read it."""
    record, raw = timelines.received_mail(home(), mail_id)
    if not may_read(mail_id):
        require_coordinator()
    return record, raw
