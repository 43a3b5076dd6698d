"""Obeying the few words in which a skipper answers, and only a skipper."""

import hmac
import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from ...config.layers import LAYERS
from ...config.phrases import Phrase
from ...config.transports import MAIL
from ...encoder.layers import layers_in
from ...encoder.order import Order
from ...fleet.vessel import Contact, Status, Vessel
from ...intake.dates import stamp
from ...products.model.advisory import Advisory
from ...templates import catalogue, lexicon
from ..home import CLOCK_SKEW, Home
from ..outgoing import deliveries
from ..outgoing.encoding import Encoded
from ..outgoing.orders import Wishes, usable_contact
from ..outgoing.outbox import Occasion
from ..outgoing.plan import Plan
from ..outgoing.planning import encode_text, queue_one
from ..store.occasions import OccasionKey, caused_by
from ..store.records import append, read_mark, write_mark
from ..transports.heard import Incoming
from ..transports.protocol import transport
from .matching import arrived, named_deliveries
from .reply_commands import (
    Ack,
    CatchReport,
    Command,
    Help,
    Pos,
    Reply,
    Send,
    Start,
    Stop,
    lacks_east_or_west,
    parse_reply,
)

_REQUESTS_HOLD_FOR = timedelta(days=2)
_POSITION_PLACES_A_CATCH_FOR = timedelta(hours=12)
_HELP = "FRONTCAST COMMANDS: ACK, POS 42 30N 010 15W, SEND, STOP, START, CATCH SARDINE 500, HELP"


def sender_of(home: Home, mail: Incoming, came_by: str = MAIL) -> Vessel | None:
    """The one vessel whose registered address something comes from. A modem's mail must come through its gateway.

    Any other transport has made sure of the address, or of the vessel, before it kept the evidence.
    """
    if mail.vessel_id is not None:
        vessels = [vessel for vessel in [home.registry.get(mail.vessel_id)] if vessel.status != "retired"]
    elif came_by != MAIL:
        vessels = home.registry.with_address(mail.sender) if mail.sender else []
    elif mail.session is None:
        vessels = home.registry.with_address(mail.sender) if "@" in mail.sender else []
        if len(vessels) > 1:  # an owner's address: it speaks for the vessel whose message it answers
            answered = {delivery.vessel_id for delivery in named_deliveries(home, mail)}
            vessels = [vessel for vessel in vessels if vessel.id in answered]
    else:
        vessels = [
            vessel
            for vessel in home.registry.with_address(mail.session.imei)
            for contact in vessel.contacts
            if contact.address == mail.session.imei and contact.link in home.links
            if mail.sender in map(str.lower, home.links[contact.link].gateway_senders)
        ][:1]
    return vessels[0] if len(vessels) == 1 else None


def _has_layers(advisory: Advisory, order: Order) -> bool:
    """Whether the vessel's own sea has any of an order's layers."""
    return not set(order.layers).isdisjoint(layers_in(advisory.cut(order.area or advisory.area)))


@dataclass
class VesselMail:
    """One vessel's reply. `prepare` does the slow work outside a transaction, and `obey` the rest inside one."""

    home: Home
    mail_id: int
    mail: Incoming
    vessel: Vessel
    came_by: str = MAIL
    notes: list[str] = field(default_factory=list)
    """What the coordinator should know."""
    commands: tuple[Command, ...] = ()
    _answers: list[tuple[Occasion, Encoded]] = field(default_factory=list)

    @property
    def _id(self) -> int:
        assert self.vessel.id is not None
        return self.vessel.id

    @property
    def _at(self) -> datetime:
        """When it was written. A terminal's clock may run ahead of ours."""
        written = (self.mail.session and self.mail.session.at) or self.mail.date
        return min(written or self.home.now(), self.home.now())

    @property
    def _contact(self) -> Contact:
        """The registered link that the mail came by, or else the usual one. Never the mail's own Reply-To."""
        origin = self.mail.session.imei if self.mail.session else self.mail.sender
        fitting = []
        for contact in self.vessel.contacts:
            if link := self.home.links.get(contact.link):
                recipient = transport(link.transport).envelope(self.home, link, contact.address).recipient
                if link.transport == self.came_by and self.mail.vessel_id is not None:
                    return contact
                if origin and origin in (contact.address.lower(), recipient.lower()):
                    fitting.append((link.transport != self.came_by, contact))
        if fitting:
            return min(fitting, key=lambda each: each[0])[1]
        return usable_contact(self.vessel, self.home.registry.flags())

    def prepare(self) -> None:
        reply = self._words()
        unplaced = [line for line in reply.not_understood if lacks_east_or_west(line)]
        if words := " ".join(unplaced)[:100]:
            self.notes.append(
                Phrase('The longitude needs E or W, so this was not used: "%(words)s"', words=words)
            )
        if words := " ".join(line for line in reply.not_understood if line not in unplaced)[:200]:
            self.notes.append(Phrase('These words are not commands: "%(words)s"', words=words))
        # A modem also calls with nothing to say.
        if not (reply.commands or reply.not_understood) and not (self.mail.session or self.mail.position):
            self.notes.append(Phrase("No command was found in it."))
        pin = None if self.mail.trusted else self.vessel.pin
        if reply.commands and pin and not hmac.compare_digest(reply.pin or "", pin):
            self.notes.append(Phrase("Its PIN is missing or wrong, so nothing was done."))
        else:
            self.commands = reply.commands
        self._locate()  # first, so that POS and SEND in one mail give the sea around the new position
        for request in [command for command in self.commands if isinstance(command, Send | Help)]:
            if refusal := self._why_not_answer():
                self.notes.append(refusal)
            elif answer := (self._advisory(request) if isinstance(request, Send) else self._help()):
                self._answers.append(answer)

    def obey(self) -> None:
        for command in self.commands:
            match command:
                case Ack():
                    self._acknowledge()
                case Stop() | Start():
                    self._set_status("paused" if isinstance(command, Stop) else "at-sea")
                case CatchReport():
                    self._record_catch(command)
        for occasion, encoded in self._answers:
            queue_one(self.home, occasion, self.vessel, self._contact, encoded)

    def _words(self) -> Reply:
        if session := self.mail.session:
            return parse_reply(session.words)
        reply = parse_reply(self.mail.text)
        if reply.commands or re.match(r"\s*\w{1,4}\s*:", self.mail.subject):  # "Re:" repeats our own words
            return reply
        in_subject = parse_reply(self.mail.subject)
        return Reply(in_subject.commands, in_subject.pin or reply.pin, reply.not_understood)

    def _locate(self) -> None:
        told = [command.position for command in self.commands if isinstance(command, Pos)]
        session, max_error_km = self.mail.session, self.home.settings.max_position_error_km
        if told:
            self.home.registry.report_position(self._id, told[-1], self._at, source="POS")
        elif self.mail.position and self.mail.position_error_km <= max_error_km:
            self.home.registry.report_position(self._id, self.mail.position, self._at, source="POS")
        elif session and session.position and session.cep_km is not None and session.cep_km <= max_error_km:
            self.home.registry.report_position(self._id, session.position, self._at, source="Iridium")
        self.vessel = self.home.registry.get(self._id)

    def _set_status(self, status: Status) -> None:
        """Mail can arrive out of order, and the word written last is the one that counts, unless it is dated ahead."""
        mark = f"vessel {self._id} last said stop or start"
        if stamp(self._at) < (read_mark(self.home.db, mark) or "") <= stamp(self.home.now() + CLOCK_SKEW):
            self.notes.append(
                Phrase("It was written before the vessel's last STOP or START, and changed nothing.")
            )
            return
        write_mark(self.home.db, mark, stamp(self._at))
        self.home.registry.set_status(self._id, status, by="the vessel")

    def _why_not_answer(self) -> str | None:
        if self.home.now() - self._at > _REQUESTS_HOLD_FOR:
            return Phrase("Its request is more than two days old, and was not answered.")
        if self.home.restored_since(stamp(self._at)):
            return Phrase("It was written before the home was restored, and may have been answered already.")
        now = self.home.now()
        (answered,) = self.home.db.execute(
            f"""SELECT count(DISTINCT occasion) FROM deliveries
               WHERE vessel_id = ? AND created_at > ? AND created_at <= ? AND +rehearsal = ? AND +kind = 'answer'
               AND ({caused_by("answer")} OR {caused_by("unmet")})""",
            [self._id, stamp(now - timedelta(days=1)), stamp(now + CLOCK_SKEW), self.home.rehearsal],
        ).fetchone()
        if answered + len(self._answers) >= self.home.settings.max_answers_per_day:
            return Phrase(
                "It has had its %(limit)s answers for the day, and got no more.",
                limit=self.home.settings.max_answers_per_day,
            )
        return None

    def _advisory(self, request: Send) -> tuple[Occasion, Encoded] | None:
        if (plan := Plan.of_answer(self.home, self.vessel)) is None:
            self.notes.append(Phrase("It asks for the advisory, and there is no approved one to send."))
            return None
        link = self.home.links.get(self._contact.link)
        format = request.format if link and request.format in link.formats else None
        # A skipper who asks for 800 bytes means the message, not the headers that some links also count.
        headers = link.carried(b"", "text") if link and link.counts == "mail" else 0
        wishes = Wishes(format, request.size and request.size + headers, request.area, layers=request.layers)
        issue, encoded = plan.issue, plan.entry(self.vessel, self._contact, wishes).encoded
        assert encoded is not None
        key = OccasionKey.of("answer", self.mail_id, "advisory", *request.layers)
        if request.layers and encoded.message and not _has_layers(issue.advisory, encoded.order):
            return self._lacking(request, key)
        return Occasion(key, "answer", issue.id, plan.note, by="the vessel"), encoded

    def _lacking(self, request: Send, key: OccasionKey) -> tuple[Occasion, Encoded]:
        """A few words, in place of a whole advisory that lacks what was asked for."""
        _ = catalogue(self.vessel.language).gettext
        titles = ", ".join(_(LAYERS[layer]) for layer in request.layers)
        text = _("%(layers)s: no data for your sea today.") % {"layers": titles}
        self.notes.append(Phrase("It asks for a layer of which there is no data, and was told so."))
        return Occasion(key, "answer", note=text, by="the vessel"), encode_text(
            self.home, text, self._contact
        )

    def _help(self) -> tuple[Occasion, Encoded]:
        """The commands, and the layers' names too where the link has room for them."""
        _, words = catalogue(self.vessel.language).gettext, lexicon(self.vessel.language)["layers"]
        layers = _("LAYERS AFTER SEND: %(names)s") % {
            "names": " ".join(words[each][0] for each in LAYERS).upper()
        }
        blank = _("NO FISH IN 3 HOURS: CATCH NIL 3H")
        for text in (f"{_(_HELP)}. {blank}. {layers}", f"{_(_HELP)}. {layers}", _(_HELP)):
            if (encoded := encode_text(self.home, text, self._contact)).message:
                break
        key = OccasionKey.of("answer", self.mail_id, "help")
        return Occasion(key, "answer", note=text, by="the vessel"), encoded

    def _acknowledge(self) -> None:
        """The message that the mail names, or else the last one that left before it was written."""
        named = [d for d in named_deliveries(self.home, self.mail) if d.vessel_id == self._id]
        meant = named or deliveries.select(
            self.home,
            "vessel_id = ? AND +rehearsal = ? AND handed_over_at <= ? AND state != 'failed'",
            *(self._id, self.home.rehearsal, stamp(self._at + timedelta(minutes=5))),
            order="created_at DESC, id DESC",
            limit=1,
        )
        for last in meant[-1:]:
            alike = "occasion = ? AND vessel_id = ? AND rehearsal = ?"  # the home may since have been held
            for part in deliveries.select(self.home, alike, last.occasion, self._id, last.rehearsal):
                if part.handed_over_at and (part.id == last.id or part.state != "failed"):
                    arrived(self.home, part, "acknowledged", "ACK", self.mail_id)

    def _record_catch(self, catch: CatchReport) -> None:
        position, placed_at = catch.position, self.vessel.position_at
        if position is None and placed_at and abs(self._at - placed_at) <= _POSITION_PLACES_A_CATCH_FOR:
            position = self.vessel.position
        species = self.home.species_key(catch.species)
        row = {"vessel_id": self._id, "at": stamp(self._at), "species": species, "kg": catch.kg}
        place = {"latitude": position and position.latitude, "longitude": position and position.longitude}
        how = {"effort": catch.effort, "effort_unit": catch.effort_unit, "gear": catch.gear}
        append(
            self.home.db,
            "catches",
            row | place | how | {"temperature_c": catch.temperature_c, "mail_id": self.mail_id},
        )
