"""Keys that the coordinator can be shown again, although no database or backup holds them.

Each is made from a name, which is stored, and from the home's one secret, which is a file that backups leave out.
"""

import hmac
import secrets

from ...intake.files import read_bytes, write_whole
from ..home import Home

SECRET_FILE = "keys.secret"


def key_for(home: Home, name: str) -> bytes:
    """32 bytes, by HMAC-SHA-256. They must never change for a name, since cards at sea carry them."""
    path = home.folder / SECRET_FILE
    if not path.exists():
        with home.transaction():  # the lock keeps two first callers apart
            if not path.exists():
                write_whole(path, secrets.token_hex(32).encode(), private=True)
    return hmac.digest(read_bytes(path).strip(), name.encode(), "sha256")
