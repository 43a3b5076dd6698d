import email

import pytest

from frontcast.config import InputError, SettingsError
from frontcast.config.alphabets import ita2_codes
from frontcast.config.links import find_link, load_links
from frontcast.dispatch.outgoing.tokens import new_token
from frontcast.dispatch.transports.mail.composing import wrap
from frontcast.dispatch.transports.protocol import Prepared
from support.homes import START

LINKS = load_links()


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("INMARSAT C", "inmarsat-c"),
        ("Mini-C", "inmarsat-c"),
        ("FleetBroadband", "fleet-broadband"),
        ("E-mail", "email"),
        ("Correo electrónico", "email"),
    ],
)
def test_links_are_found_as_people_spell_them(spelling, name):
    assert find_link(LINKS, spelling).name == name


def test_an_unknown_link_is_answered_with_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'sailmail'"):
        find_link(LINKS, "salemail")


def test_a_telex_pays_for_each_shift_between_letters_and_figures():
    assert [ita2_codes(text) for text in ("AB CD", "42 30N", "4N4N")] == [6, 8, 8]


def test_a_text_link_counts_the_subject_and_two_characters_a_line_end():
    link = LINKS["inmarsat-c"]
    assert link.carried(b"AB\nCD\n", "text") == len("FC ") + 16 + 2 + 8
    assert [link.units(size) for size in (32, 33)] == [1, 2]


@pytest.mark.parametrize("size", [1, 57, 30_000])
def test_a_mail_link_never_counts_less_than_the_real_mail(size):
    link, payload = LINKS["fleet-broadband"], bytes(size)
    address = "the.bridge@a-long-vessel-name.example"
    message = Prepared.of([("pdf", payload)], new_token(), link, address, "2026-06-01", id=1)
    wrapping = wrap(message, sender="advisories@a-long-cooperative-name.example", now=START)
    assert 0 <= link.carried(payload, "pdf") - len(wrapping.around(payload)) < 400


def test_a_users_file_changes_a_profile_and_adds_one_like_it(tmp_path):
    (tmp_path / "links.toml").write_text(
        '[inmarsat-c]\nunit_price = 0.4\n[old-set]\nlike = "inmarsat-c"\nlimit = 500\n'
    )
    links = load_links(tmp_path / "links.toml")
    assert (links["inmarsat-c"].limit, links["inmarsat-c"].unit_price) == (7932, 0.4)
    assert (links["old-set"].usual_size, links["old-set"].unit_price, links["old-set"].aliases) == (
        500,
        0.4,
        (),
    )


def test_a_change_to_a_profile_reaches_the_shipped_ones_made_like_it(tmp_path):
    (tmp_path / "links.toml").write_text('[inmarsat-c]\nto = "{address}@les.test"\nsize = 800\n')
    telex = load_links(tmp_path / "links.toml")["inmarsat-c-telex"]
    assert (telex.to, telex.size) == ("{address}@les.test", 1275)


def test_a_lower_limit_takes_down_the_usual_size_of_every_profile_that_it_reaches(tmp_path):
    (tmp_path / "links.toml").write_text("[inmarsat-c]\nlimit = 1000\n")
    links = load_links(tmp_path / "links.toml")
    assert [links[f"inmarsat-c{kind}"].usual_size for kind in ("", "-telex", "-data")] == [1000, 1000, 512]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[email]\nlimt = 5", "Did you mean 'limit'"),
        ('[email]\nsubject = "{vessel}"', "not a field"),
        ('[email]\nsubject = "{token:>99999999}"', "not a field"),
        ('[email]\nsubject = "a\\r\\nBcc: x@y.test"', "one line"),
        ('[inmarsat-c]\nto = "gateway"', "mail address"),
        ('[inmarsat-c]\nformats = ["pdf"]', "need alphabet"),
        ('[mine]\nlike = "emale"', "Did you mean 'email'"),
        ('[mine]\nlike = "mine"\nformats = ["text"]', "limit: this setting is required"),
        ('[a]\nlike = "b"\n[b]\nlike = "a"', "like itself"),
        ("[iridium-sbd]\nsize = 300", "above the limit"),
        ("[inmarsat_c]\nunit_price = 1", "Did you mean 'inmarsat-c'"),
        ("limit = 5", "stands alone"),
    ],
)
def test_a_wrong_profile_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "links.toml").write_text(text)
    with pytest.raises(SettingsError, match=cause):
        load_links(tmp_path / "links.toml")


def test_a_mail_carries_words_and_any_number_of_files():
    payloads = [("text", "Mar de Fóra\n".encode()), ("binary", b"\0\1"), ("picture", b"\2"), ("pdf", b"%PDF")]
    message = Prepared.of(payloads, "T", LINKS["email"], "a@sea.test", "2026-06-01", id=1)
    mail = email.message_from_bytes(wrap(message, sender="b@coop.test", now=START).around(*message.contents))
    names = [None, *(f"frontcast-2026-06-01-T{ending}" for ending in (".fcb", "-3.fcb", ".pdf"))]
    assert [part.get_filename() for part in mail.get_payload()] == names
    assert [part.get_payload(decode=True) for part in mail.get_payload()] == [data for _, data in payloads]


def test_a_homes_own_mail_link_stays_one_when_a_transport_takes_its_name(tmp_path):
    own = '[iridium-rockblock]\nlike = "iridium-sbd"\n[telegram]\nlike = "email"\n[iridium-directip]\nlimit = 1890'
    (tmp_path / "links.toml").write_text(own)
    links = load_links(tmp_path / "links.toml")
    names = ("iridium-rockblock", "telegram", "iridium-directip")
    assert [links[name].transport for name in names] == ["mail", "mail", "directip"]


def test_a_change_to_iridiums_mail_link_cannot_break_those_that_are_like_it(tmp_path):
    own = '[iridium-sbd]\naddress = "mail"\nto = "{address}"\n'
    own += '[modem]\ntransport = "directip"\naddress = "imei"\nformats = ["binary", "gpx"]\nlimit = 1890'
    (tmp_path / "links.toml").write_text(own)
    links = load_links(tmp_path / "links.toml")
    assert [links[name].address for name in ("iridium-sbd", "iridium-directip")] == ["mail", "imei"]
    assert not links["modem"].is_wide
