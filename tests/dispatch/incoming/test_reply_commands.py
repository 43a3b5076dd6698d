import pytest
from hypothesis import given
from hypothesis import strategies as st

from frontcast.dispatch.incoming.reply_commands import (
    Ack,
    CatchReport,
    Help,
    Pos,
    Reply,
    Send,
    Start,
    Stop,
    parse_reply,
)
from frontcast.geo import Area, Position

HERE = Position(42.5, -10.25)
GALICIA = Area(-12, 41, -8, 44)


@pytest.mark.parametrize(
    ("text", "commands"),
    [
        ("ack", [Ack()]),
        ("Recibido, gracias.", [Ack()]),
        ("ACK K7Q2M4X9A3B5C6D2", [Ack()]),
        ("POS 42 30N 010 15W", [Pos(HERE)]),
        ("Posición: 42º30' N, 10º15' O", [Pos(HERE)]),
        ("posição 42,5 -10,25", [Pos(HERE)]),
        ("POS 36.5 +4.25", [Pos(Position(36.5, 4.25))]),
        ("Please send now!", [Send()]),
        ("ENVIAR TEXTO 800", [Send("text", 800)]),
        ("send 1,5 kB binary", [Send("binary", 1500)]),
        ("SEND PDF 30K 41N,44N,12W,8W", [Send("pdf", 30_000, GALICIA)]),
        ("send sst:44N,41N,008W,012W|0.5,0.5|0,24", [Send(area=GALICIA)]),
        ("send grib:10S,20S,175E,170W", [Send("grib", area=Area(175, -20, -170, -10))]),
        ("Parar, por favor", [Stop()]),
        ("Começar", [Start()]),
        ("¡Axuda!", [Help()]),
        ("CATCH SARDINE 1.200", [CatchReport("sardine", 1200)]),
        ("catch tuna 80kg 68F", [CatchReport("tuna", 80, None, 20)]),
        ("CATCH SARDINE 500 42 30N 010 15W", [CatchReport("sardine", 500, HERE)]),
        ("catch sardine 500 42.5 -10.25 16", [CatchReport("sardine", 500, HERE, 16)]),
        (
            "captura bonito del norte 1,5 t 42 30N 10 15W 17,5ºC",
            [CatchReport("bonito del norte", 1500, HERE, 17.5)],
        ),
        ("CATCH SARDINE 2 000", [CatchReport("sardine", 2000)]),
        ("catch sardine 12\u202f020 16,5", [CatchReport("sardine", 12020, None, 16.5)]),
        ("catch sardine 2 000 42 30N 010 15W 16", [CatchReport("sardine", 2000, HERE, 16)]),
        ("Captura 120 000 kg de xarda", [CatchReport("xarda", 120000)]),
        ("catch 1'000 lb tuna", [CatchReport("tuna", 453.592)]),
        ("SEND PDF 30 000", [Send("pdf", 30000)]),
        ("CATCH SARDINE 500 3H SEINE", [CatchReport("sardine", 500, None, None, 3, "hours", "seine")]),
        (
            "catch tuna 2t 42 30N 010 15W 16C, 1.200 hooks, long line",
            [CatchReport("tuna", 2000, HERE, 16, 1200, "hooks", "longline")],
        ),
        (
            "captura 80 kg de bonito al curricán 2,5 horas",
            [CatchReport("bonito", 80, None, None, 2.5, "hours", "troll")],
        ),
        ("Captura xarda 90 con liña", [CatchReport("xarda", 90, gear="handline")]),
        ("captura atum 900 salto e vara", [CatchReport("atum", 900, gear="pole")]),
        ("capture thon 40 à la traîne en 2h30", [CatchReport("thon", 40, None, None, 2.5, "hours", "troll")]),
        ("captura merluza de palangre 70", [CatchReport("merluza de palangre", 70)]),
        ("CATCH NIL", [CatchReport("", 0)]),
        ("CATCH 0 42 30N 010 15W", [CatchReport("", 0, HERE)]),
        ("captura nada 2 lances cerco 42 30N 010 15W", [CatchReport("", 0, HERE, None, 2, "sets", "seine")]),
        ("capture sardine néant", [CatchReport("sardine", 0)]),
        ("Captura 300 kg de sardiña", [CatchReport("sardiña", 300)]),
        ("ACK POS 42 30N 010 15W SEND", [Ack(), Pos(HERE), Send()]),
        ("POS 42 30N 010 15W; STOP", [Pos(HERE), Stop()]),
        ("Bos días\r\n\r\nSEND\r\nsend\r\n", [Send()]),
        ("On Monday, Coop <c@example.org> wrote:\n> STOP\n\nSEND", [Send()]),
    ],
)
def test_commands(text, commands):
    assert parse_reply(text) == Reply(tuple(commands))


@pytest.mark.parametrize(
    "text",
    [
        "Stop by the office when you land",
        "Send my regards to Ana",
        "send help",
        "stop send",
        "do not stop",
        "STOP?",
        "Catch you at 5",
        "POS 42 30N 010 15W STOP",
        "POS 95N 10W",
        "POS 36 20 4 45",
        "POS 36-20N 4-45",
        "POS lat 36.3 lon 4.75",
        "CATCH sardine 500 36.3 4.75 17C",
        "SEND 2",
        "SEND 41N,44N,45N,8W",
        "CATCH sardine",
        "CATCH sardine 500 175",
        "CATCH sardine 2 00",
        "CATCH sardine 2, 000",
        "CATCH sardine 50 042 30N 010 15W",
        "CATCH sardine 2 010 15W 42 30N",
        "CATCH sardine 500 42.5 -10.25 17 5",
        "CATCH sardine 500 42 30N 010 15W 0 017",
        "POS 42 30 050N 010 15 025W",
        "POS 42 050 -10 025",
        "CAPTURA 20 cajas de sardina",
        "CAPTURA sardina cajas 20",
        "CAPTURA 2 mil sardinas",
        "CATCH sardine -5",
        "CATCH sardine 3h",
        "CATCH sardine 500 0h",
        "CATCH sardine 500 3h 2 sets",
        "Catch nothing but a cold",
        "Captura nada bueno",
        "The engine is running hot, so by tonight we will have to\nstop.",
    ],
)
def test_prose_and_half_commands_do_nothing(text):
    assert parse_reply(text) == Reply(not_understood=tuple(text.splitlines()))


@pytest.mark.parametrize(
    "quote",
    [
        "> ",
        "-- \n",
        "-----Original Message-----\n",
        "________________\n",
        "De: Cofradía\nEnviado: lunes\n\n",
        "El lun, 15 may 2026 a las 6:00, Cofradía <c@example.org>\nescribió:\n\n",
        "Em 15/05/2026, Coop escreveu:\n",
        "Enviado desde mi iPhone\n",
        "Un saludo,\nO patrón\n",
        "FRONTCAST Galicia 2026-05-15 0600Z\nNOTE:\n",
        "FC 2026-05-15 0600Z\n",
    ],
)
def test_quotes_signatures_and_our_own_words_are_not_read(quote):
    assert parse_reply(f"ACK\n\n{quote}STOP PIN 1234") == Reply((Ack(),))


@pytest.mark.parametrize("gap", ["\n", ", "])
def test_an_echo_of_the_help_text_holds_nothing(gap):
    assert parse_reply(gap.join(["ACK", "POS 42 30N 010 15W", "SEND", "STOP", "START", "HELP"])) == Reply()


@pytest.mark.parametrize("text", ["PIN 0123\nSEND 800", "send 800 pin:0123", "pin0123 SEND 800"])
def test_the_pin_may_stand_anywhere(text):
    assert parse_reply(text) == Reply((Send(size=800),), "0123")


def test_the_pin_is_not_repeated_and_several_count_as_none():
    assert parse_reply("PIN 1111 what now\nPIN 2222") == Reply(not_understood=("what now",))


WORDS = [
    "SEND",
    "POS",
    "CATCH",
    "tuna",
    "42",
    "30N",
    "10W",
    "1.500",
    "t",
    ",",
    "kb",
    "-",
    "²",
    "٣",
    "\n",
    "\0",
]


@given(st.lists(st.sampled_from(WORDS), max_size=8).map(" ".join))
def test_no_text_is_an_error_and_none_counts_when_quoted(text):
    parse_reply(text)
    assert parse_reply("> " + text.replace("\n", "\n> ")) == Reply()
