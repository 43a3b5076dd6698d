import errno
import os
import re
import socket
import ssl

import pytest
import strings

from frontcast.config import InputError
from frontcast.config.errors import described
from frontcast.config.page_wording import REMEDIES, TERMINAL_NAME, for_page
from frontcast.config.phrases import Phrase, cause
from frontcast.config.transports import TRANSPORTS
from frontcast.templates import LANGUAGES, SHIPPED, catalogue

NO_SCENE = "There is no scene for %(day)s in %(files)s. %(held)s is %(nearest)s. Change --date."

# Their names are those of a file that the reader made, or they cannot arise behind a page.
ABOUT_A_FILE_OR_A_COMMAND = (
    "config/links.py",
    "config/species.py",
    "config/toml_tables.py",
    "config/upwelling.py",
    "console/web/context.py",  # to the API
    "dispatch/reprocess/",
    "products/model/",
    "products/readers/native_models.py",
    "products/station/vhrr.py",
)


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_terminal_names_a_flag_and_the_page_a_field_whether_fresh_or_stored(language):
    fresh = cause(InputError(NO_SCENE, day="2026-06-21", files="a--date_b.nc", held="It", nearest="the 19th"))
    assert fresh.endswith("Change --date.")
    for text in (fresh, "".join(fresh)):
        said = for_page(text, language)
        remedy = catalogue(language).gettext("Check the day that you give with the upload.")
        assert said.endswith(f"the 19th. {remedy}") and "a--date_b.nc" in said


@pytest.mark.parametrize(
    ("error", "plain"),
    [
        (ssl.SSLError(1, "[SSL: WRONG_VERSION_NUMBER] wrong version number (_ssl.c:992)"), "do not match"),
        (socket.gaierror(-2, "Name or service not known"), "(no server of that name was found)"),
        (ConnectionResetError(errno.ECONNRESET, os.strerror(errno.ECONNRESET)), "(the connection was cut)"),
        (ValueError("h11 state machine in ERROR"), "The connection failed. Check the network."),
    ],
)
def test_a_librarys_error_becomes_a_plain_cause(error, plain):
    refusal = Phrase("The connection failed (%(error)s). Check the network.", error=error)
    assert str(error) in refusal
    for text in (refusal, "".join(refusal)):
        assert plain in for_page(text, "en") and str(error) not in for_page(text, "es")


def test_a_fault_of_the_disk_keeps_its_file(tmp_path):
    with pytest.raises(FileNotFoundError) as missing:
        (tmp_path / "ports.csv").read_bytes()
    assert "ports.csv: it does not exist." in for_page(described(missing.value), "en")


def test_a_servers_own_reply_stays():
    refusal = Phrase("The login was refused (%(said)s).", said="535 Permission denied")
    assert for_page(refusal, "en") == refusal and for_page("451 Timed out", "en") == "451 Timed out"


def test_no_refusal_names_a_flag_or_a_key_on_a_page():
    named = {}
    for path, name, call, constants in strings.calls():
        is_exempt = strings.is_command_line(path) or path.as_posix().startswith(ABOUT_A_FILE_OR_A_COMMAND)
        if (strings.is_refusal(name, path) or name == "Phrase") and not is_exempt:
            for template in filter(TERMINAL_NAME.search, strings.literals(call.args[0], constants)):
                values = {keyword.arg: "X" for keyword in call.keywords}
                for language in LANGUAGES:
                    named[path.name, for_page(Phrase(template, **values), language)] = template
    assert len(named) > 50 and not [shown for shown in named if TERMINAL_NAME.search(shown[1])]


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_remedy_names_a_page_by_its_title_in_the_menu(language):
    menu = (SHIPPED / "console/settings-base.html").read_text("utf-8")
    titles = {*re.findall(r'_\("(.+?)"\)', menu), *(each.title for each in TRANSPORTS.values())}
    _ = catalogue(language).gettext
    named = [
        (remedy, page) for remedy in REMEDIES.values() for page in re.findall("Settings, ([^,.]+)", remedy)
    ]
    assert len(named) > 15
    for remedy, page in named:
        assert page in titles
        assert _(page) in _(remedy) or _(remedy) == remedy  # another test finds what is not translated
