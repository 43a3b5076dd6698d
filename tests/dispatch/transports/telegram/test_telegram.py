import io
import itertools
import logging
from datetime import timedelta

import pytest
from PIL import Image, ImageDraw

from frontcast.config.formats import FORMATS
from frontcast.dispatch.archive.export import export
from frontcast.dispatch.coordinator import actions
from frontcast.dispatch.doctor import examine_transport
from frontcast.dispatch.outgoing import contents, deliveries, outbox
from frontcast.dispatch.store.occasions import OccasionKey
from frontcast.dispatch.transports import evidence, rehearsal
from frontcast.dispatch.transports.protocol import File, Prepared
from frontcast.dispatch.transports.telegram import bot, chats, sending
from frontcast.dispatch.transports.telegram.stand_in import refusal
from frontcast.encoder.order import Message
from frontcast.geo import Position
from support.phones import all_that_is_kept
from support.telegram import TOKEN, cut_off, telegram_server

CHAT, GROUP = 501, -77
LINK = ("telegram", "")


@pytest.fixture
def telegram(office):
    with telegram_server() as server:
        (office.folder / "token.txt").write_text(f" {TOKEN}\r\n")
        office.configure(telegram={"token_file": "token.txt", "url": server.url})

        def say(text, chat=CHAT, **more):
            message = server.write(chat, office.clock.now, **({"text": text} if text else {}), **more)
            office.exchange()
            return message

        server.say = say
        yield server


def joined(office, name="Ana", chat=CHAT, *others, **fields):
    vessel = office.vessel(name, LINK, *others, **{"formats": ("text",)} | fields)
    chats.join(office.home, vessel, chat, name)
    return vessel


def png(height):
    image, file = Image.new("L", (400, height), 255), io.BytesIO()
    for top in range(0, height, 100):
        ImageDraw.Draw(image).rectangle((10, top + 10, 300, top + 90), 0)
    image.save(file, "PNG")
    return file.getvalue()


def send_png(office, vessel, height, note=""):
    occasion = outbox.Occasion(OccasionKey.of("notice", height), "notice", note=note)
    link = office.home.links["telegram"]
    outbox.enqueue(office.home, occasion, outbox.Parcel(vessel.id, link, "", "png", Message((png(height),))))
    return office.exchange()


def test_a_vessel_gets_its_png_with_a_short_caption_in_plain_text(office, telegram):
    joined(office, formats=())
    office.send(note="*Gale* <b>tonight</b> _x")
    (sent,), photo = office.deliveries, telegram.posts[0]
    assert (sent.state, sent.format, photo.method, photo.chat_id) == ("accepted", "png", "sendPhoto", CHAT)
    assert photo.text == "Frontcast\nThe sea on 2026-06-01. Not for navigation.\n\n*Gale* <b>tonight</b> _x"
    assert deliveries.payload(office.home, sent.id) in telegram.posts[-1].files.values()


def test_a_tall_png_shows_its_top_and_follows_whole_with_neither_sent_twice(office, telegram):
    telegram.script["sendDocument"] = [refusal(429, "Too Many Requests: retry after 90", retry_after=90)]
    send_png(office, joined(office), 6000, note="🌊" * 2000)
    assert office.states == ["queued"]
    office.clock.advance(seconds=91)
    office.exchange()
    top, whole = telegram.posts
    assert Image.open(io.BytesIO(*top.files.values())).size == (400, 2509)  # between two bars
    assert (bot.length(top.text), top.text[-2:]) == (1023, "🌊…")
    assert (list(whole.files.values()), office.states) == ([png(6000)], ["accepted"])


def test_what_telegram_will_not_show_goes_as_a_file(office, telegram):
    ana = joined(office)
    send_png(office, ana, 15)
    for text in ("Mañá <i>non</i> saímos", "ñ" * 5000):
        actions.queue_notice(office.home, text, [ana], by="test")
        office.exchange()
    assert [post.method for post in telegram.posts] == ["sendDocument", "sendMessage", "sendDocument"]
    assert telegram.posts[1].text.strip() == "Mañá <i>non</i> saímos"
    assert next(iter(telegram.posts[2].files.values())).decode().strip() == "ñ" * 5000


def test_several_files_follow_the_picture_as_one_album(office):
    files = (File("a.png", "image/png", png(300), "png"), *(File(n, "a/b", b"x", "pdf") for n in "bc"))
    photo, album = sending._calls(Prepared("T", office.home.links["telegram"], "", "", "", files, id=1), "Hi")
    assert (photo.method, photo.values, album.method) == ("sendPhoto", {"caption": "Hi"}, "sendMediaGroup")
    assert [each["media"] for each in album.values["media"]] == [f"attach://{name}" for name in album.files]


def test_retry_after_holds_the_whole_queue_for_that_long(office, telegram):
    office.configure(telegram={"max_connections": 1})
    joined(office), joined(office, "Brisa", 502)
    telegram.script["sendMessage"] = [refusal(429, "Too Many Requests: retry after 300", retry_after=300)]
    office.send()
    office.tick(seconds=290)
    assert (telegram.posts, office.states) == ([], ["queued", "queued"])
    office.clock.advance(seconds=11)
    office.exchange()
    assert sorted(post.chat_id for post in telegram.posts) == [501, 502]


@pytest.mark.parametrize(
    ("answer", "state"),
    [
        (cut_off, "uncertain"),
        (("<html>Bad Gateway", 502), "uncertain"),
        (refusal(500, "Internal Server Error"), "uncertain"),
        (("<html>Hotel wifi", 200), "uncertain"),
        (("Unavailable", 503), "queued"),
        (("<html>Proxy says no", 403), "queued"),
        (("<html>Too large", 413), "failed"),
    ],
)
def test_only_what_surely_did_not_arrive_is_tried_again(office, telegram, answer, state):
    joined(office, "Ana", CHAT, ("email", "ana@sea.test"))
    telegram.script["sendMessage"] = [answer]
    office.send()
    assert (office.states[0], office.home.registry.flags()) == (state, {})
    office.clock.advance(minutes=5)
    office.exchange()
    assert telegram.calls.count("sendMessage") == (2 if state == "queued" else 1)


def test_a_chat_that_blocks_the_bot_falls_back_until_it_unblocks(office, telegram):
    joined(office, "Ana", CHAT, ("email", "ana@sea.test"))
    telegram.script["sendMessage"] = [refusal(403, "Forbidden: bot was blocked by the user")]
    office.send()
    assert [(d.link, d.state) for d in office.deliveries] == [("telegram", "failed"), ("email", "accepted")]
    assert "blocked" in next(iter(office.home.registry.flags().values()))
    telegram.say("", kind="my_chat_member", new_chat_member={"status": "member"})
    assert office.home.registry.flags() == {}


def test_a_group_is_followed_when_it_becomes_a_supergroup(office, telegram):
    ana = joined(office, chat=GROUP)
    upgraded = refusal(
        400, "Bad Request: group chat was upgraded to a supergroup chat", migrate_to_chat_id=-1001
    )
    telegram.script["sendMessage"] = [upgraded]
    office.send()
    assert ([post.chat_id for post in telegram.posts], office.states) == ([-1001], ["accepted"])
    telegram.say("", chat=-1001, migrate_to_chat_id=-1002)
    telegram.say("/ack@CoopBot", chat=-1002)
    assert (chats.chat_of(office.home, ana.id).id, office.states) == (-1002, ["acknowledged"])


def test_a_bad_token_stops_the_queue_and_loses_nothing(office, telegram):
    joined(office)
    for wrong, said in (
        ("7012345678:AAE-another_token_0123", "does not know"),
        ("a/../b?", "not a Telegram"),
    ):
        (office.folder / "token.txt").write_text(wrong)
        office.clock.advance(minutes=1)
        troubles = office.send().troubles
        assert len(troubles) == 2 and all(said in each and wrong not in each for each in troubles)
        assert next(examine_transport(office.home, "telegram")).verdict == "fault"
    (office.folder / "token.txt").write_text(TOKEN)
    office.clock.advance(minutes=5)
    office.exchange()
    assert (office.states[-1], len(telegram.posts), office.home.registry.flags()) == ("accepted", 1, {})


def test_doctor_names_the_bot_who_has_not_joined_and_a_rival_reader(office, telegram):
    office.vessel("Ana", LINK)
    known, waiting = examine_transport(office.home, "telegram")
    assert ("@CoopBot" in known.text, "Ana" in waiting.text, telegram.posts) == (True, True, [])
    telegram.webhook = "https://elsewhere.test"
    assert "Another program" in next(examine_transport(office.home, "telegram")).text
    assert "Another program" in office.exchange().troubles[0]


def test_a_code_joins_one_chat_once_and_expires(office, telegram):
    ana, brisa = office.vessel("Ana", LINK, formats=("text",)), office.vessel("Brisa", LINK, status="paused")
    office.send()
    assert (office.states, len(office.home.registry.flags())) == (["failed"], 1)
    first, second = (chats.invite(office.home, vessel.id, by="test") for vessel in (ana, brisa))
    assert first.url == f"https://t.me/CoopBot?start={first.code}"
    telegram.say(f"/start {first.code}")
    telegram.say(first.code, chat=502)
    telegram.say(second.code)  # one chat cannot speak for two vessels
    assert (chats.vessel_of(office.home, CHAT).name, office.home.registry.flags()) == ("Ana", {})
    assert "charts of Ana" in telegram.told(CHAT)[0] and "already that of Ana" in telegram.told(CHAT)[1]
    assert "wrong, used or out of date" in telegram.told(502)[0]
    office.clock.advance(days=3)
    telegram.say(second.code, chat=503)
    assert chats.chat_of(office.home, brisa.id) is None
    telegram.say(chats.invite(office.home, brisa.id, by="test").code.lower().replace("-", " "), chat=503)
    telegram.say("/start", chat=503)
    assert chats.vessel_of(office.home, 503).status == "paused"
    assert office.home.db["mails"].count == 0


def test_guessing_is_limited_and_strangers_are_neither_obeyed_nor_archived(office, telegram):
    ana = office.vessel("Ana", LINK)
    code = chats.invite(office.home, ana.id, by="test").code
    for guess in ("STOP", *["AAAAA-AAAAA"] * 20, code):
        telegram.write(CHAT, office.clock.now, text=guess)
    telegram.say("Nice weather", chat=GROUP)
    assert (len(telegram.posts), chats.chat_of(office.home, ana.id)) == (chats.TRIES_AN_HOUR, None)
    assert (office.home.db["mails"].count, office.home.registry.get(ana.id).status) == (0, "at-sea")
    office.clock.advance(hours=1)
    telegram.say(code)
    assert chats.chat_of(office.home, ana.id).title == "Xan"


def test_no_reply_is_lost_or_obeyed_twice(office, telegram, monkeypatch):
    def kilos():
        return [kg for (kg,) in office.home.db.execute("SELECT kg FROM catches")]

    keep, count = evidence.keep, itertools.count()

    def fails_at_the_second(*arguments):
        if next(count) == 1:
            raise KeyboardInterrupt
        return keep(*arguments)

    joined(office)
    for kg in (1, 2):
        telegram.write(CHAT, office.clock.now, text=f"CATCH SARDINE {kg}")
    telegram.updates.append({"update_id": next(telegram.update_ids), "message": {"chat": None}})
    monkeypatch.setattr(evidence, "keep", fails_at_the_second)
    with pytest.raises(KeyboardInterrupt):
        office.exchange()
    telegram.script["getUpdates"] = [cut_off, lambda usual: usual(), ("Bad Gateway", 502)]
    unconfirmed = list(telegram.updates)
    for _ in range(3):
        office.exchange()
    assert (kilos(), telegram.updates) == ([1, 2], [])
    telegram.updates, telegram.update_ids = unconfirmed, itertools.count(5)  # as if replayed
    office.exchange()
    message = telegram.say("CATCH SARDINE 3")  # after a quiet week, with a lower id
    telegram.say(
        "CATCH SARDINE 30", kind="edited_message", message_id=message["message_id"], edit_date=message["date"]
    )
    assert kilos() == [1, 2, 3]
    assert "CATCH SARDINE 30" in office.unread[0][1]


def test_commands_need_the_pin_and_are_answered_in_the_chat(office, telegram):
    joined(office, pin="4321")
    office.send()
    telegram.say("SEND")
    telegram.say("/send text 600 PIN 4321")
    assert [(d.kind, d.link) for d in office.deliveries] == [("advisory", "telegram"), ("answer", "telegram")]
    assert len(telegram.told(CHAT)[1]) <= 600 and "PIN" in office.unread[0][1]


def test_a_shared_or_live_location_sets_the_position_and_a_picked_place_does_not(office, telegram):
    ana, start = joined(office, pin="4321"), int(office.clock.now.timestamp())
    live = {"latitude": 42.0, "longitude": -10.0, "live_period": 3600}
    first = telegram.say("", location=live)
    office.clock.advance(minutes=15)
    for minute in range(1, 15):
        step = {"message_id": first["message_id"], "edit_date": start + 60 * minute}
        moved = live | {"latitude": 42 + minute / 100}
        telegram.write(
            CHAT, office.clock.now - timedelta(minutes=15), "edited_message", location=moved, **step
        )
    ended = {"message_id": first["message_id"], "edit_date": start + 900}
    telegram.say("", kind="edited_message", location={"latitude": 42.14, "longitude": -10}, **ended)
    elsewhere = {"latitude": 10, "longitude": 10}
    telegram.say("", location=elsewhere, venue={"title": "Bar"})
    telegram.say("", location=elsewhere, forward_origin={"type": "user"})
    track = office.home.registry.track(ana.id)
    assert [(fix.at.minute, fix.position) for fix in track] == [
        (0, Position(42, -10)),
        (10, Position(42.1, -10)),
    ]
    assert len(office.unread) == 2


def test_the_token_and_the_code_are_in_no_log_error_or_record(office, telegram, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    ana = office.vessel("Ana", LINK, formats=("text",))
    code = chats.invite(office.home, ana.id, by="test").code
    telegram.say(f"/start {code}")
    echo = f"POST /bot{TOKEN}/sendMessage"
    telegram.script["sendMessage"] = [refusal(400, echo), (echo, 502), cut_off]
    telegram.script["getUpdates"] = [refusal(400, echo)]
    said = []
    for _ in range(4):
        office.clock.advance(days=1)
        said += office.send().troubles
    office.configure(telegram={"url": f"{telegram.url}/wrong"})
    said += [check.text for check in examine_transport(office.home, "telegram")]
    kept = all_that_is_kept(office.home, tmp_path) + " ".join([*said, caplog.text]).encode()
    assert b"/bot7012345678:***/sendMessage" in kept and b"httpcore" in kept
    assert TOKEN.partition(":")[2].encode() not in kept and code.encode() not in kept


def test_a_rehearsal_needs_no_bot_and_no_chat_and_each_file_is_kept_and_exported_as_itself(
    rehearsing, tmp_path
):
    rehearsing.vessel("Ana", LINK, formats=("binary",), attachments=("png", "gpx"))
    rehearsing.send()
    (sent,) = rehearsing.deliveries
    assert sent.state == "accepted"
    files, _ = contents.on_the_wire(rehearsing.home.db, sent.id)
    expected = {FORMATS[file.format].suffix: file.data for file in files}
    assert list(expected) == [".fcb", ".png", ".gpx"]
    export(rehearsing.home, tmp_path / "out")
    for folder in (rehearsal.vessels_folder(rehearsing.home), tmp_path / "out" / "deliveries"):
        assert {path.suffix: path.read_bytes() for path in folder.glob("*/*")} == expected
