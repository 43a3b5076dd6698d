from datetime import timedelta
from email.utils import format_datetime

import pytest

from frontcast.config.layers import LAYERS
from frontcast.dispatch.coordinator import actions
from frontcast.dispatch.incoming.reply_commands import parse_reply
from frontcast.dispatch.outgoing import deliveries
from frontcast.encoder.formats import decode
from frontcast.geo import Position
from frontcast.templates import LANGUAGES
from support.homes import IMEI

ANA = "ana@sea.test"


@pytest.fixture
def ana(office):
    """A vessel that has been sent today's advisory."""
    office.vessel("Ana")
    office.send()
    office.clock.advance(minutes=30)
    return lambda: office.home.registry.get(1)


def test_ack_acknowledges_the_last_message_and_is_not_answered(office, ana):
    office.reply(ANA.upper(), "ack")
    assert (office.states, office.unread) == (["acknowledged"], [])


def test_an_ack_written_before_a_message_left_does_not_acknowledge_it(office, ana):
    office.clock.advance(days=1)
    office.send()
    office.clock.advance(hours=-2)
    office.reply(ANA, "ACK")
    assert office.states == ["acknowledged", "accepted"]


def test_stop_and_start_pause_and_resume_the_daily_advisory(office, ana):
    for word, served in [("Parar", 1), ("START", 2)]:
        office.reply(ANA, word)
        office.clock.advance(days=1)
        office.send()
        assert len(office.server.received) == served


def test_send_answers_around_the_position_in_the_same_mail(office, ana):
    office.configure(range_nm=30)
    office.reply(ANA, "SEND BINARY 1500\nPOS 42 30N 010 15W")
    advisory = decode(office.server.received[-1].payload)
    assert ana().position == Position(42.5, -10.25)
    assert advisory.area.centre.distance_km(ana().position) < 10 and advisory.area.height_km < 130


def test_a_size_asked_for_by_mail_is_that_of_the_message_itself(office, ana):
    office.reply(ANA, "SEND TEXT 400")
    assert office.states[-1] == "accepted" and 200 < len(office.server.received[-1].payload) <= 400


def test_send_takes_a_saildocs_area_and_may_stand_in_the_subject(office, ana):
    office.reply(ANA, "", subject="send binary 42N,43N,11W,9W")
    assert decode(office.server.received[-1].payload).area.bbox == pytest.approx((-11, 42, -9, 43), abs=0.1)


def test_the_answer_goes_to_the_registered_link_only(office):
    office.vessel("Ana", ("inmarsat-c", "422400001"), reply_address="owner@shore.test")
    office.issue()
    office.reply("owner@shore.test", "SEND", headers="Reply-To: thief@else.test\n")
    office.reply("422400001@satmailc.com", "HELP")
    assert [mail.recipient for mail in office.server.received] == ["422400001@satmailc.com"] * 2


@pytest.mark.parametrize(
    "sender", ["stranger@else.test", '"ana@sea.test" <stranger@else.test>', "ana@sea.test.else.test"]
)
def test_a_stranger_is_not_obeyed_and_the_mail_is_kept(office, ana, sender):
    office.reply(sender, "STOP\nSEND")
    assert (ana().status, len(office.deliveries), office.unread[0][0]) == ("at-sea", 1, "other")


@pytest.mark.parametrize(("body", "headers"), [("SEND", "Auto-Submitted: auto-replied\n"), ("> SEND", "")])
def test_an_auto_reply_or_quoted_text_is_never_answered(office, ana, body, headers):
    office.reply(ANA, body, headers=headers)
    assert len(office.deliveries) == 1


@pytest.mark.parametrize(
    ("words", "status"), [("STOP", "at-sea"), ("STOP PIN 1111", "at-sea"), ("STOP PIN 4821", "paused")]
)
def test_a_pin_is_required_once_set(office, words, status):
    office.vessel("Ana", pin="4821")
    office.reply(ANA, words)
    assert office.home.registry.get(1).status == status
    assert bool(office.unread) == (status == "at-sea")


def test_answers_are_limited_each_day(office, ana):
    office.configure(max_answers_per_day=2)
    for _ in range(4):
        office.reply(ANA, "SEND")
    assert (len(office.deliveries), len(office.unread)) == (3, 2)
    office.clock.advance(hours=25)
    office.reply(ANA, "HELP")
    assert len(office.deliveries) == 4


def test_what_was_said_while_the_clock_was_ahead_blocks_no_later_stop_or_request(office, ana):
    office.configure(max_answers_per_day=1)
    office.clock.advance(days=400)
    office.reply(ANA, "START\nHELP")
    office.clock.advance(days=-400)
    office.reply(ANA, "STOP\nHELP")
    assert (ana().status, len(office.deliveries), office.unread) == ("paused", 3, [])


def test_answers_count_against_the_budget(office):
    office.vessel("Ana", ("iridium-sbd", IMEI), monthly_budget=0.6)
    office.issue()
    for _ in range(4):
        office.modem("SEND")
    assert sum(d.cost for d in office.deliveries if d.state == "accepted") <= 0.6
    assert (office.states[0], office.states[-1]) == ("accepted", "held")


def test_a_request_that_arrives_twice_is_answered_once(office, ana):
    for hop in ("a", "b"):
        office.reply(ANA, "SEND", headers=f"Received: by {hop}\nMessage-ID: <same@sea.test>\n")
    assert len(office.deliveries) == 2


def test_a_stop_that_was_written_before_the_last_start_changes_nothing(office, ana):
    office.reply(ANA, "START")
    office.reply(ANA, "STOP", headers=f"Date: {format_datetime(office.clock.now - timedelta(hours=5))}\n")
    assert (ana().status, len(office.unread)) == ("at-sea", 1)


def test_send_gets_todays_sea_and_not_one_dated_in_the_future(office, ana):
    office.clock.advance(days=300)
    office.issue()
    office.clock.advance(days=-300)
    office.reply(ANA, "SEND")
    assert office.deliveries[-1].advisory_id == 1


@pytest.mark.parametrize("always", [True, False])
def test_send_does_not_get_round_approval(office, always):
    office.configure(approval=always)
    office.vessel("Ana")
    office.queue(hold=True)
    office.reply(ANA, "SEND")
    assert office.server.received == []
    actions.release(office.home, [1], by="test")
    office.reply(ANA, "SEND")
    assert len(office.server.received) == 2


@pytest.mark.parametrize("language", LANGUAGES)
def test_help_fits_a_messenger_and_each_word_in_it_is_a_command(office, language):
    office.vessel("Ana", ("messenger", ANA), language=language)
    office.reply(ANA, "help")
    text = deliveries.payload(office.home, 1).decode()
    assert office.states == ["accepted"] and not parse_reply(text).commands
    examples = text.partition(": ")[2].split(", ")
    assert len({type(parse_reply(example).commands[0]) for example in examples}) == 7


def test_help_names_the_layers_where_the_link_has_room(office):
    office.vessel("Ana", language="es")
    office.reply(ANA, "help")
    text = deliveries.payload(office.home, 1).decode()
    (asked,) = parse_reply(f"SEND {text.rpartition(': ')[2]}").commands
    assert asked.layers == tuple(LAYERS) and not parse_reply(text).commands


def test_a_catch_is_recorded_at_a_recent_position_only(office, ana):
    office.reply(ANA, "POS 42 30N 010 15W\nCAPTURA SARDINA 1200 14,5C")
    office.clock.advance(days=1)
    office.reply(ANA, "CATCH moonfish 80")
    rows = office.home.db.execute("SELECT species, kg, latitude, temperature_c FROM catches").fetchall()
    assert rows == [("sardine", 1200, 42.5, 14.5), ("moonfish", 80, None, None)]


def test_a_modems_location_is_used_only_when_precise_and_from_the_gateway(office):
    office.vessel("Ana", ("iridium-sbd", IMEI))
    office.modem(cep_km=150)
    office.modem("STOP", sender="someone@else.test")
    office.modem("STOP", imei="300234010753388")
    assert (office.home.registry.get(1).position, office.home.registry.get(1).status) == (None, "at-sea")
    office.modem(cep_km=4)
    assert office.home.registry.get(1).position == Position(42.75, -10.5)


def test_other_words_are_kept_for_the_coordinator_and_not_answered(office, ana):
    office.reply(ANA, "Engine trouble, heading for Vigo.")
    assert (len(office.deliveries), office.unread) == (
        1,
        [("reply", 'These words are not commands: "Engine trouble, heading for Vigo."')],
    )


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("POS 36.1 3.9", "The longitude needs E or W"),
        ("pos 36 10 4 20 gracias", "The longitude needs E or W"),
        ("POS 36 10N 4 20; SEND", "The longitude needs E or W"),
        ("POS 96.1 3.9", "These words are not commands"),
        ("Position unknown", "These words are not commands"),
    ],
)
def test_a_position_that_is_not_used_waits_with_the_true_reason(office, ana, line, reason):
    office.reply(ANA, line)
    ((_, detail),) = office.unread
    assert detail.startswith(reason) and detail.endswith(f'"{line}"') and detail.count(line) == 1


@pytest.mark.parametrize(
    ("subject", "body"), [("Engine trouble", ""), ("Re: FC", "To: office\nEngine trouble")]
)
def test_words_where_no_command_is_looked_for_reach_the_coordinator_too(office, ana, subject, body):
    office.reply(ANA, body, subject=subject)
    assert office.unread == [("reply", "No command was found in it.")]


def test_a_request_from_before_a_restore_is_not_answered_again(office, ana):
    office.home.audit("test", "restore", "")
    office.clock.advance(minutes=-10)
    office.reply(ANA, "SEND")
    assert len(office.deliveries) == 1 and "restored" in office.unread[0][1]
