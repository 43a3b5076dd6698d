"""Matching a receipt to its delivery, and what the receipt then does to it."""

from datetime import timedelta

from ...config.phrases import Phrase
from ...config.transports import MAIL
from ...fleet.vessel import Contact
from ...intake.dates import stamp
from ..home import Home
from ..outgoing import deliveries
from ..outgoing.deliveries import Delivery
from ..outgoing.refusals import Refusal, bounced
from ..outgoing.tokens import find_tokens
from ..store.records import append
from ..transports.heard import Finding, Incoming, IridiumSession
from ..transports.mail.blame import blame_for_bounce

_OPEN = "state IN ('sending', 'uncertain', 'accepted')"
_GATEWAY_KEEPS_FOR = timedelta(days=7)
_MOST_TOKENS = 200


def named_deliveries(home: Home, mail: Incoming) -> list[Delivery]:
    """The deliveries whose tokens a mail holds: in its references, or failing that anywhere."""
    for text in ("\n".join(mail.references), mail.subject, mail.searchable):
        tokens = find_tokens(text)[:_MOST_TOKENS]
        if found := deliveries.select(home, f"token IN ({', '.join('?' * len(tokens))})", *tokens):
            return [d for d in found if d.handed_over_at and mail.vessel_id in (None, d.vessel_id)]
    return []


def apply_receipts(
    home: Home, mail_id: int, mail: Incoming, findings: list[Finding], *, rehearsal: bool
) -> tuple[bool, list[Refusal]]:
    """Record a mail's findings and act on those that match. Returns whether all did, and the bounces to weigh."""
    named, bounces = named_deliveries(home, mail), []
    matches = [_match(home, mail, finding, named, len(findings), rehearsal) for finding in findings]
    for finding, delivery in zip(findings, matches, strict=True):
        _record(home, mail_id, delivery, finding)
        if delivery is not None and finding.outcome == "failed":
            blame, detail = blame_for_bounce(finding, mail), _detail(finding)
            if finding.retry and blame != "sender":
                deliveries.move(home, delivery.id, "failed", "absent", detail, mail_id=mail_id)
            else:
                bounces += bounced(home, delivery, detail, blame, mail_id)
    return all(matches), bounces


def _match(
    home: Home, mail: Incoming, finding: Finding, named: list[Delivery], findings: int, rehearsal: bool
) -> Delivery | None:
    about = {finding.recipient.lower(), finding.original_recipient.lower()}
    if not named:
        return _by_terminal(home, mail, finding, rehearsal)
    addressed = [d for d in named if about & {d.recipient.lower(), d.address.lower()}]
    if len(addressed) == 1:
        return addressed[0]
    # A lone finding is about the lone message even under another address: it was forwarded.
    return named[0] if len(named) == findings == 1 else None


def _by_terminal(home: Home, mail: Incoming, finding: Finding, rehearsal: bool) -> Delivery | None:
    """The delivery that a notice without a token is about.

    The notice counts if only one message to that terminal is open.
    """
    terminal = finding.recipient
    if not terminal.isdigit():
        return None
    candidates = [
        d for d in _recent_for(home, terminal, rehearsal, _OPEN) if _from_gateway(home, d, mail.sender)
    ]
    if mail.date is not None:  # a notice is not about a message that left well after it
        candidates = [d for d in candidates if d.created_at <= stamp(mail.date + timedelta(hours=1))]
    candidates = [d for d in candidates if d.mtmsn is None]
    # A land station gives up within hours, so an older message that is still open hides no newer one.
    fresh = [d for d in candidates if (d.handed_over_at or "") >= stamp(home.now() - timedelta(hours=12))]
    return next((found[0] for found in (candidates, fresh) if len(found) == 1), None)


def _recent_for(
    home: Home, terminal: str, rehearsal: bool, condition: str, *values: object
) -> list[Delivery]:
    return deliveries.select(
        home,
        f"""vessel_id IN (SELECT vessel_id FROM contacts WHERE address = ? OR address LIKE ?) AND created_at >= ?
            AND (address = ? OR address LIKE ?) AND +rehearsal = ? AND handed_over_at IS NOT NULL AND +{condition}""",
        *(terminal, f"{terminal}@%", stamp(home.now() - _GATEWAY_KEEPS_FOR), terminal, f"{terminal}@%"),
        *(rehearsal, *values),
    )


def _from_gateway(home: Home, delivery: Delivery, sender: str) -> bool:
    if delivery.transport != MAIL:
        return False
    link = home.links.get(delivery.link)
    if link is not None and link.gateway_senders:
        return sender in map(str.lower, link.gateway_senders)
    theirs, ours = (address.rpartition("@")[2].lower() for address in (sender, delivery.recipient))
    return "." in theirs and (f".{theirs}".endswith(f".{ours}") or ours.endswith(f".{theirs}"))


def apply_pickup(home: Home, mail_id: int, session: IridiumSession, *, rehearsal: bool) -> None:
    """Record a message as picked up, when a good session quotes its MTMSN."""
    if session.succeeded and session.mtmsn:
        for delivery in _recent_for(home, session.imei, rehearsal, "mtmsn = ?", session.mtmsn)[-1:]:
            _record(
                home, mail_id, delivery, Finding("delivered", session.imei, detail=f"MTMSN {session.mtmsn}")
            )


def _record(home: Home, mail_id: int, delivery: Delivery | None, finding: Finding) -> None:
    row = {"mail_id": mail_id, "delivery_id": delivery and delivery.id, "outcome": finding.outcome}
    append(
        home.db,
        "receipts",
        row | {"recipient": finding.recipient, "status": finding.status, "detail": finding.detail},
    )
    if delivery is not None:
        home.db.execute("UPDATE mails SET vessel_id = ? WHERE id = ?", [delivery.vessel_id, mail_id])
        _act(home, mail_id, delivery, finding)


def _detail(finding: Finding) -> str:
    return finding.detail if finding.status in finding.detail else f"{finding.status} {finding.detail}"


def _act(home: Home, mail_id: int, delivery: Delivery, finding: Finding) -> None:
    """Move a delivery on for any news but a failure."""
    link, outcome, detail = home.links.get(delivery.link), finding.outcome, _detail(finding)
    if (
        outcome == "delivered"
        and link is not None
        and link.gateway != "mail"
        and not finding.recipient.isdigit()
    ):
        outcome = "relayed"  # a mail server speaks for the gateway's mailbox, not for the terminal
    match outcome:
        case "delivered" | "read":
            arrived(
                home, delivery, "delivered" if outcome == "delivered" else "acknowledged", detail, mail_id
            )
        case "queued":
            deliveries.move(home, delivery.id, "accepted", "at-gateway", detail, mail_id=mail_id)
            if finding.mtmsn:
                home.db.execute("UPDATE deliveries SET mtmsn = ? WHERE id = ?", [finding.mtmsn, delivery.id])
        case "relayed" | "delayed" if delivery.reason != "at-gateway":
            deliveries.move(home, delivery.id, "accepted", outcome, detail, mail_id=mail_id)


def arrived(home: Home, delivery: Delivery, state: deliveries.State, detail: str, mail_id: int) -> None:
    """Record proof of arrival. It clears the address's flag, and withdraws any unsent second try."""
    if not deliveries.move(home, delivery.id, state, detail=detail, mail_id=mail_id):
        return
    for second in deliveries.successors(home, delivery.id):
        deliveries.move(
            home,
            second.id,
            "superseded",
            "cancelled",
            Phrase("Delivery %(id)s arrived after all.", id=delivery.id),
        )
    if delivery.vessel_id is not None and not delivery.rehearsal:
        home.registry.unflag(delivery.vessel_id, Contact(delivery.link, delivery.address))
