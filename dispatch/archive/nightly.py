"""The service's own backups: one for each day, of which the newest few are kept."""

import contextlib
import shutil
from pathlib import Path

import filelock

from ...config import InputError
from ..home import DATABASE_FILE, Home
from ..store.records import read_mark, write_mark
from .backup import back_up

_ANY_DAY = "frontcast-[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9].zip"
_LEFT_FREE_BYTES = 50_000_000  # a backup must never take the room that sending needs


def backup_folder(home: Home) -> Path:
    return home.folder / home.settings.backup_folder.expanduser()


def kept_backups(home: Home) -> list[Path]:
    """The daily backups, oldest first. One that is dated ahead, by a wrong clock, does not count."""
    return sorted(path for path in backup_folder(home).glob(_ANY_DAY) if path.name <= _todays(home).name)


def back_up_today(home: Home, *, again: bool = False) -> None:
    """Make today's backup unless it is made. Older ones go only once it has been verified and written."""
    target = _todays(home)
    is_made = read_mark(home.db, "last backup") == target.name and target.exists()
    if not home.settings.backups_kept or (is_made and not again):
        return
    try:
        target.parent.mkdir(
            mode=0o700, exist_ok=True
        )  # not its parents, which may be a disk that is unplugged
        with (
            contextlib.suppress(filelock.Timeout),
            filelock.FileLock(target.parent / ".lock", blocking=False),
        ):
            _remove_drafts(target.parent)
            _check_room(home, target.parent)
            back_up(home, target, if_damaged=target.with_name("frontcast-damaged.zip"))
            write_mark(home.db, "last backup", target.name)
            for old in kept_backups(home)[: -home.settings.backups_kept]:
                old.unlink()
    except OSError as error:
        raise InputError(
            "%(folder)s cannot be written: %(strerror)s. Correct `backup_folder`, or make room there.",
            folder=target.parent,
            strerror=error.strerror,
        ) from error


def _todays(home: Home) -> Path:
    return backup_folder(home) / f"frontcast-{home.now().date()}.zip"


def _remove_drafts(folder: Path) -> None:
    """Remove what a process left when it was killed in the middle of a backup."""
    for draft in folder.glob(".frontcast-*.part"):
        if draft.is_dir():
            shutil.rmtree(draft)
        draft.unlink(missing_ok=True)


def _check_room(home: Home, folder: Path) -> None:
    """Refuse a disk that has no room for the copy of the database and the zip file made of it."""
    needed, disk = (
        2 * (home.folder / DATABASE_FILE).stat().st_size + _LEFT_FREE_BYTES,
        shutil.disk_usage(folder),
    )
    if disk.total and disk.free < needed:
        raise InputError(
            "A backup needs %(megabytes)s MB free in %(folder)s. Make room there, or correct `backup_folder`.",
            megabytes=needed // 10**6,
            folder=folder,
        )
