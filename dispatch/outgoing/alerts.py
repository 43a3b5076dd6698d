"""Mail to the coordinator, through the same outbox as everything else."""

from datetime import date, datetime, timedelta
from email.header import Header

from ...config.phrases import Phrase, translated
from ...encoder.order import Message
from ...intake.dates import stamp
from ...intake.files import encodable
from ..home import CLOCK_SKEW, Home
from ..store.occasions import OccasionKey
from . import deliveries, outbox
from .deliveries import ARRIVED, Delivery, one_of
from .outbox import Occasion, Parcel

_BETWEEN_TRIES = timedelta(hours=3)


def alert(home: Home, subject: str, text: str, *, about: object = "", day: date | None = None) -> None:
    """Tell the coordinator, once a day for one subject and what it is `about`. With no coordinator, do nothing.

    The `day` that it tells of is today unless given. The mail is in the home's language, and its record in English.
    An alert costs nothing, so one that failed or may not have left is made again: at once, then every few hours.
    """
    if home.settings.coordinator is None:
        return
    key = OccasionKey.of("alert", day or home.now().date(), subject, *([f"({about})"] if about else []))
    with home.transaction():
        made = [each for each in _made(home, key) if each.occasion.about.partition(" #")[0] == key.about]
        true = [each for each in made if not _is_of_a_wrong_clock(home, each)]
        may_retry = len(true) < 2 or true[-1].created_at <= stamp(home.now() - _BETWEEN_TRIES)
        if may_retry and all(map(_is_lost, true)):
            key = OccasionKey.of("alert", key.about, f"#{made[-1].id}") if made else key
            heading, body = (encodable(_worded(home, each)) for each in (subject, text))
            link = home.links["email"].model_copy(update={"subject": _header(heading), "unit_price": 0.0})
            parcel = Parcel(None, link, home.settings.coordinator, "text", Message((f"{body}\n".encode(),)))
            outbox.enqueue(home, Occasion(key, "alert", note=text), parcel)


def _worded(home: Home, text: str) -> str:
    """A text in the home's language, with each region that has a title called by it."""

    def fill(phrase: Phrase, template: str, values: dict[str, str]) -> str:
        region = home.settings.regions.get(values.get("region", ""))
        return template % (values | {"region": region.title} if region and region.title else values)

    return translated(text, home.settings.language, fill)


def told(home: Home, subject: str, day: date) -> str:
    """The words of a day's alerts with a subject, whatever they were about."""
    made = _made(home, OccasionKey.of("alert", day, subject))
    return "\n".join(each.note for each in made if not (_is_lost(each) or _is_of_a_wrong_clock(home, each)))


def undelivered(home: Home) -> Delivery | None:
    """The last alert of the past day, if it failed and nobody has seen to that."""
    where = f"""created_at BETWEEN ? AND ? AND +kind = 'alert' AND +rehearsal = ?
                AND +{one_of(("failed", "accepted", *ARRIVED))}"""
    span = stamp(home.now() - timedelta(days=1)), stamp(home.now())
    last = deliveries.select(home, where, *span, home.rehearsal, order="+id DESC", limit=1)
    return next((each for each in last if each.state == "failed" and not each.dismissed), None)


def _made(home: Home, prefix: OccasionKey) -> list[Delivery]:
    where = "occasion BETWEEN ? AND ? AND +rehearsal = ? AND +state != 'superseded'"
    return deliveries.select(home, where, prefix, f"{prefix} ~", home.rehearsal)


def _is_lost(made: Delivery) -> bool:
    return made.state in ("failed", "uncertain")


def _is_of_a_wrong_clock(home: Home, made: Delivery) -> bool:
    """Whether an alert is dated after now, or after something that was recorded later."""
    sql = "SELECT min(ifnull(min(+created_at), :now), :now) FROM deliveries WHERE id > :id"
    (earliest,) = home.db.execute(sql, {"now": stamp(home.now()), "id": made.id}).fetchone()
    return datetime.fromisoformat(made.created_at) > datetime.fromisoformat(earliest) + CLOCK_SKEW


def _header(subject: str) -> str:
    """A link's template for a subject: one line of ASCII, with any accents encoded as RFC 2047 says."""
    encoded = subject if subject.isascii() else Header(subject, "utf-8", header_name="Subject").encode()
    return f"Frontcast: {' '.join(encoded.split())}".replace("{", "(").replace("}", ")")
