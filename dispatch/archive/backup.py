"""A whole home in one zip file, and back."""

import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path

from ...config import InputError
from ...config.files import drafted, unreadable
from ..home import DATABASE_FILE, SETTINGS_FILE, Home
from ..outgoing import deliveries
from ..store.database import copy_database
from .verify import Verdict, verify


def back_up(home: Home, target: Path) -> None:
    """Write the database as of one moment, with the settings and the files they name. Secrets stay out."""
    with drafted(target, private=True) as draft, tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        copy_database(home.db, Path(scratch, DATABASE_FILE))
        with zipfile.ZipFile(
            draft, "w", zipfile.ZIP_DEFLATED, compresslevel=3, strict_timestamps=False
        ) as archive:
            archive.write(Path(scratch, DATABASE_FILE), DATABASE_FILE)
            for path in _own_files(home):
                archive.write(path, path.relative_to(home.folder.resolve()))


def _own_files(home: Home) -> list[Path]:
    named = [
        home.path(path) for r in home.settings.regions.values() for path in (r.places, r.depth, r.closed)
    ]
    paths = [
        *home.folder.glob("*.toml"),
        *(home.folder / "templates").rglob("*"),
        home.path(home.settings.mail.ca_file),
    ]
    files = {path.resolve() for path in (*paths, *named) if path and path.is_file()}
    return sorted(path for path in files if path.is_relative_to(home.folder.resolve()))


def restore(backup: Path, folder: Path, *, by: str) -> Verdict:
    """Unpack a backup as a new home, and say what `verify` makes of it. No home is ever overwritten.

    What was unsent at the time may have gone since, so it becomes uncertain instead of going twice.
    """
    if (folder / DATABASE_FILE).exists():
        raise InputError(
            f"{folder} is a home already, and is not overwritten. Name a new folder with --home."
        )
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            _unpack(backup, Path(scratch))
            with Home.open(Path(scratch), rehearse=True) as home, home.transaction():
                verdict = verify(home)
                for unsent in deliveries.select(home, "state IN ('held', 'queued', 'sending')"):
                    deliveries.move(
                        home,
                        unsent.id,
                        "uncertain",
                        "interrupted",
                        "Restored from a backup.",
                        by=by,
                        handed_over_at=unsent.created_at,
                    )
                home.audit(by, "restore", backup.name)
            # The database last, since it is what makes the folder a home.
            shutil.copytree(scratch, folder, ignore=shutil.ignore_patterns(DATABASE_FILE), dirs_exist_ok=True)
            Path(scratch, DATABASE_FILE).rename(folder / DATABASE_FILE)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written: {error.strerror}. Choose another folder, or make room."
        ) from error
    return verdict


def _unpack(backup: Path, folder: Path) -> None:
    try:
        archive = zipfile.ZipFile(backup)
    except OSError as error:
        raise unreadable(backup, error) from error
    except zipfile.BadZipFile as error:
        raise InputError(f"{backup} is cut short, or is not a Frontcast backup. Use another.") from error
    with archive:
        if not {DATABASE_FILE, SETTINGS_FILE} <= set(archive.namelist()):
            raise InputError(
                f"{backup} is not a Frontcast backup. Use one made by `frontcast archive backup`."
            )
        if sum(item.file_size for item in archive.infolist()) > shutil.disk_usage(folder).free:
            raise InputError(
                f"{backup} holds more than there is room for. Make room, or choose another disk."
            )
        try:
            archive.extractall(folder)
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
            raise InputError(f"{backup} is damaged. Use another backup.") from error
