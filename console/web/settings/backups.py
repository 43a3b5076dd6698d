"""The nightly backups: where they go, how many are kept, and the ones that there are."""

import tempfile
from pathlib import Path

from flask import abort, flash, send_file
from werkzeug.wrappers import Response

from ....config import InputError
from ....dispatch.archive.nightly import back_up_today, backup_folder, kept_backups
from ....dispatch.monitoring.health import record_trouble, trouble_of
from ....templates import later
from ..context import Reply, actor, go, home
from ..forms import Folder, Form, Number
from ..words import _
from .blueprint import pages


class _BackupFolder(Folder):
    """A folder that can be written to. The service makes the last step of its path, and no more."""

    def check(self, path: Path) -> None:
        there = path if path.exists() else path.parent
        super().check(there)
        try:
            tempfile.TemporaryFile(dir=there).close()
        except OSError as error:
            raise InputError(
                "%(folder)s cannot be written: %(strerror)s. Choose another folder, or make room.",
                folder=there,
                strerror=error.strerror,
            ) from error


_FIELDS = (
    _BackupFolder("backup_folder", later("Folder for backups"), later("Best on another disk.")),
    Number("backups_kept", later("Backups to keep"), later("With 0, none is made."), whole=True),
)


@pages.route("/backups", methods=["GET", "POST"])
def nightly_backups() -> Reply:
    return Form(_FIELDS, home().settings).serve(
        "settings/backups.html",
        folder=backup_folder(home()),
        kept=kept_backups(home())[::-1],
        trouble=trouble_of(home(), "backup"),
    )


@pages.post("/backups/now")
def back_up_now() -> Reply:
    back_up_today(home(), again=True)
    record_trouble(home(), "backup", "")
    flash(_("The backup is made, and has been verified."))
    return go(".nightly_backups")


@pages.get("/backups/<name>")
def kept_backup(name: str) -> Response:
    path = next((path for path in kept_backups(home()) if path.name == name), None) or abort(404)
    home().audit(actor(), "download backup", path.name)
    return send_file(path.resolve(), "application/zip", as_attachment=True)
