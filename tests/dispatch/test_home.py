import sqlite3

import pytest
import sqlite_utils

from frontcast.config import InputError, SettingsError
from frontcast.dispatch.home import Home
from frontcast.dispatch.store import database
from frontcast.dispatch.store.records import ArchiveError


def opened(folder):
    with Home.open(folder) as home:
        return home


def test_a_new_home_rehearses_and_is_never_made_over_an_old_one(tmp_path):
    assert opened(Home.create(tmp_path)).rehearsal
    with pytest.raises(InputError, match="a home already"):
        Home.create(tmp_path)


def test_a_folder_that_is_no_home_says_how_to_make_one_and_stays_empty(tmp_path):
    with pytest.raises(InputError, match="frontcast init"):
        opened(tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_the_environment_names_a_server_and_so_ends_rehearsal(tmp_path, monkeypatch):
    Home.create(tmp_path)
    monkeypatch.setenv("FRONTCAST_SMTP_URL", "smtps://me%40coop.test:p%40ss@127.0.0.1")
    home = opened(tmp_path)
    assert (home.smtp.port, home.smtp.password, home.sender) == (465, "p@ss", "me@coop.test")
    assert "p@ss" not in repr(home)
    monkeypatch.setenv("FRONTCAST_SMTP_URL", "http://me:secret@127.0.0.1")
    with pytest.raises(SettingsError, match="smtp://host:port") as refusal:
        opened(tmp_path)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("currency", "curency", "Did you mean 'currency'"),
        ("# smtp =", "smpt =", r"mail: .*Did you mean 'smtp'"),
        ("approval = false", "max_age_days = 2,5", "decimal point"),
        ("[regions.main]", "[regions.main]\nbbox = [-8, 44, -12, 41]", "south below north"),
        ("[regions.main]", '[regions.main]\nat = "25:00"', r"regions\.main\.at"),
        ("# sender = ", "sender = 'a@b.test\tx' #", "not a mail address"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, old, new, message):
    path = Home.create(tmp_path) / "frontcast.toml"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(SettingsError, match=message):
        opened(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_saved_by_notepad_read_the_same(tmp_path, encoding):
    path = Home.create(tmp_path) / "frontcast.toml"
    path.write_text(path.read_text().replace('"Frontcast"', '"Confraría de Muxía"'), encoding, newline="\r\n")
    assert opened(tmp_path).settings.name == "Confraría de Muxía"


def test_editing_keeps_comments_and_refuses_what_is_wrong(rehearsing):
    rehearsing.configure(currency="USD")
    with pytest.raises(SettingsError):
        rehearsing.configure(language="xx")
    text = (rehearsing.folder / "frontcast.toml").read_text()
    assert 'currency = "USD"' in text and "xx" not in text and "# true holds" in text


def test_a_home_from_a_newer_release_is_refused_untouched(tmp_path):
    path = Home.create(tmp_path) / "frontcast.db"
    with sqlite_utils.Database(path) as db:
        db["_sqlite_migrations"].insert({"migration_set": "dispatch", "name": "version_99"})
    before = path.read_bytes()
    with pytest.raises(ArchiveError, match="newer Frontcast"):
        opened(tmp_path)
    assert path.read_bytes() == before


def test_a_migration_first_takes_a_backup(tmp_path, monkeypatch):
    Home.create(tmp_path)
    later = sqlite_utils.Migrations("later")
    later(name="drop_marks")(lambda db: db.execute("DROP TABLE marks"))
    monkeypatch.setattr(database, "MIGRATIONS", (*database.MIGRATIONS, later))
    opened(tmp_path)
    (backup,) = tmp_path.glob("frontcast-before-upgrade-*.db")
    for path, has_marks in ((backup, True), (tmp_path / "frontcast.db", False)):
        with sqlite_utils.Database(sqlite3.connect(path)) as db:
            assert ("marks" in db.table_names()) == has_marks


def test_a_file_that_is_no_database_is_one_clear_message(tmp_path):
    (Home.create(tmp_path) / "frontcast.db").write_bytes(
        b"not a database, but long enough to have a header" * 9
    )
    with pytest.raises(ArchiveError, match="Restore a backup"):
        opened(tmp_path)
