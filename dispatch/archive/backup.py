"""A whole home in one zip file, and back."""

import dataclasses
import json
import re
import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from importlib.metadata import version
from pathlib import Path

from sqlite_utils import Database

from ...config import InputError
from ...config.home_folder import SETTINGS_FILE
from ...config.phrases import Phrase, joined
from ...intake.dates import stamp
from ...intake.files import drafted, unreadable
from ...products.readers.map_files import files_of
from .. import waters
from ..home import DATABASE_FILE, Home
from ..outgoing import deliveries
from ..store.database import copy_database
from ..store.records import ArchiveError
from .verify import Verdict, verify

_MANIFEST_FILE = "manifest.json"
_FORMAT = 1
"""Of the zip file's layout. The database inside has its own migrations."""

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)


def back_up(home: Home, target: Path, *, if_damaged: Path | None = None) -> None:
    """Write the database as of one moment, with the settings and the files they name. Secrets stay out.

    The copy is verified first, and a damaged one is refused and never takes the target's place. It may still
    hold the only record of the last days, so it is written to `if_damaged`.
    """
    with (
        drafted(target, private=True) as draft,
        tempfile.TemporaryDirectory(".part", draft.stem, target.parent) as scratch,
    ):
        copy = Path(scratch, DATABASE_FILE)
        copy_database(home.db, copy)
        if fault := _first_fault(home, copy):
            kept = ""
            if if_damaged is not None:
                with drafted(if_damaged, private=True) as aside:
                    _write_zip(home, copy, aside)
                kept = Phrase("The damaged copy is in %(path)s.", path=if_damaged)
            refusal = Phrase(
                "The home's records are damaged, so no backup was made or replaced. %(fault)s Keep your earlier "
                "backups, and restore the newest with `frontcast archive restore`.",
                fault=fault,
            )
            raise ArchiveError(joined(" ", filter(None, [refusal, kept])))
        _write_zip(home, copy, draft)


def _first_fault(home: Home, copy: Path) -> str | None:
    with Database(copy, execute_plugins=False) as db:
        try:
            return next(iter(verify(dataclasses.replace(home, db=db)).faults), None)
        except sqlite3.OperationalError:
            raise  # the disk, and not the records
        except sqlite3.DatabaseError as error:
            return f"{str(error).capitalize()}."


def _write_zip(home: Home, database: Path, path: Path) -> None:
    manifest = {"format": _FORMAT, "version": version("frontcast"), "created_at": stamp(home.now())}
    with zipfile.ZipFile(
        path, "w", zipfile.ZIP_DEFLATED, compresslevel=3, strict_timestamps=False
    ) as archive:
        archive.writestr(_MANIFEST_FILE, json.dumps(manifest, indent=2))
        archive.write(database, DATABASE_FILE)
        for name in _own_files(home):
            archive.write(home.folder / name, name)


def _own_files(home: Home) -> list[Path]:
    """The settings and the files that they name, relative to the home.

    A symbolic link counts as being where it is, wherever it leads.
    """
    settings, station = home.settings, home.settings.station
    named = [settings.mail.ca_file, station.equations_file, station.landmarks, *station.responses.values()]
    for name, region in settings.regions.items():
        depths = settings.field_sources(name, Path()).get("depth", ())  # the other fields go out of date
        named += [region.places, *(source.file for source in depths)]
        named += [
            part for each in waters.located(home, waters.listed(home, name)) for part in files_of(each.file)
        ]
    paths = [*home.folder.glob("*.toml"), *(home.folder / "templates").rglob("*"), *map(home.path, named)]
    names = {
        path.absolute().relative_to(home.folder.absolute())
        for path in paths
        if path and path.is_file() and path.absolute().is_relative_to(home.folder.absolute())
    }
    return sorted(name for name in names if ".." not in name.parts)


def restore(backup: Path, folder: Path, *, by: str) -> Verdict:
    """Unpack a backup as a new home, and say what `verify` makes of it. No home is ever overwritten."""
    # SQLite would play the journal of a deleted database into the restored one.
    if (folder / SETTINGS_FILE).exists() or any(folder.glob(f"{DATABASE_FILE}*")):
        raise InputError(
            "%(folder)s is a home already, and is not overwritten. Name a new folder with --home.",
            folder=folder,
        )
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            _unpack(backup, Path(scratch))
            with Home.open(Path(scratch), rehearse=True) as home, home.transaction():
                verdict = verify(home)
                _doubt_what_may_have_changed(home, by)
                home.audit(by, "restore", backup.name)
                _make_watched_folders(home)
            # The settings last, since they are what makes the folder a home.
            for path in sorted(Path(scratch).iterdir(), key=lambda path: path.name == SETTINGS_FILE):
                path.replace(folder / path.name)
    except OSError as error:
        raise InputError(
            "%(folder)s cannot be written: %(strerror)s. Choose another folder, or make room.",
            folder=folder,
            strerror=error.strerror,
        ) from error
    return verdict


def _make_watched_folders(home: Home) -> None:
    """Make the watched folders that lie inside the home, whose scenes a backup leaves out."""
    for region in home.settings.regions.values():
        for source in (*(region.sources or ()), *region.background):
            folder = home.path(source.folder)
            if folder and folder.resolve().is_relative_to(home.folder.resolve()):
                folder.mkdir(parents=True, exist_ok=True)


def _doubt_what_may_have_changed(home: Home, by: str) -> None:
    """Stop trusting a restored home's queue and sessions.

    Since the backup, a queued message may have gone, and a user may have logged out.

    A held message stays held, since it goes only when a person says so.
    """
    home.db.execute("DELETE FROM sessions")
    for unsent in deliveries.select(home, deliveries.one_of(("queued", "sending"))):
        deliveries.move(
            home,
            unsent.id,
            "uncertain",
            reason="interrupted",
            detail=Phrase("Restored from a backup."),
            by=by,
            handed_over_at=unsent.created_at,
        )


def _unpack(backup: Path, folder: Path) -> None:
    try:
        archive = zipfile.ZipFile(backup)
    except OSError as error:
        raise unreadable(backup, error) from error
    except _DAMAGE as error:
        raise InputError(
            "%(backup)s is cut short, or is not a Frontcast backup. Use another.", backup=backup
        ) from error
    with archive:
        if sum(item.file_size for item in archive.infolist()) > shutil.disk_usage(folder).free:
            raise InputError(
                "%(backup)s holds more than there is room for. Make room, or choose another disk.",
                backup=backup,
            )
        try:
            _check_manifest(archive, backup)
            archive.extractall(folder, [name for name in archive.namelist() if name != _MANIFEST_FILE])
        except _DAMAGE as error:
            raise InputError("%(backup)s is damaged. Use another backup.", backup=backup) from error
    if not ((folder / DATABASE_FILE).is_file() and (folder / SETTINGS_FILE).is_file()):
        raise InputError("%(backup)s lacks its records or its settings. Use another backup.", backup=backup)


def _check_manifest(archive: zipfile.ZipFile, backup: Path) -> None:
    try:
        manifest = json.loads(archive.read(_MANIFEST_FILE))
        made_by = manifest["version"]
        is_newer = manifest["format"] > _FORMAT or _release(made_by) > _release(version("frontcast"))
    except (KeyError, ValueError, TypeError):
        raise InputError(
            "%(backup)s is not a Frontcast backup. Use one made by `frontcast archive backup`.", backup=backup
        ) from None
    if is_newer:
        raise InputError(
            "%(backup)s was made by a newer Frontcast, %(made_by)s. Upgrade to restore it.",
            backup=backup,
            made_by=made_by,
        )


def _release(text: str) -> list[int]:
    return [int(number) for number in re.findall(r"[0-9]+", text)[:3]]
