"""The mail that came back and needs a person: unmatched receipts, and words from sea."""

from flask import Blueprint, render_template, request
from werkzeug.wrappers import Response

from ...dispatch.coordinator import timelines
from ...dispatch.transports.mail.receipts import read_mail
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
        raw=raw[:_MAX_CHARACTERS_SHOWN].decode(errors="replace"),
    )


@pages.get("/<int:mail_id>.eml")
def raw_mail(mail_id: int) -> Response:
    return download(_permitted(mail_id)[1], f"mail-{mail_id}.eml")


@pages.post("/read")
def mark_read() -> Reply:
    timelines.mark_read(home(), numbers("ids"), by=actor())
    return go(".show")


def _text(record: timelines.Received, raw: bytes) -> str:
    return "" if record.kind in ("new", "unreadable") else read_mail(raw).text[:_MAX_CHARACTERS_SHOWN]


def _permitted(mail_id: int) -> tuple[timelines.Received, bytes]:
    """A mail, if this user may read it."""
    record, raw = timelines.received_mail(home(), mail_id)
    if not may_read(mail_id):
        require_coordinator()
    return record, raw
