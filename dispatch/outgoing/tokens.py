"""A delivery's token: the name by which receipts and replies refer to it."""

import re
import secrets

from ...config.links import TOKEN_LENGTH

_ALPHABET = "ABDEFGHJKLMPQRSTUVWXY23456789"  # no C, N or Z, so never a telex's ZCZC or NNNN
_TOKEN = re.compile(rf"(?<![A-Z0-9])[{_ALPHABET}]{{{TOKEN_LENGTH}}}(?![A-Z0-9])", re.IGNORECASE | re.ASCII)


def new_token() -> str:
    """A token that nobody can guess (77 bits) and a telex can carry."""
    return "".join(secrets.choice(_ALPHABET) for _ in range(TOKEN_LENGTH))


def find_tokens(text: str) -> list[str]:
    """Whatever in a text could be a token, in order and once each."""
    return list(dict.fromkeys(word.upper() for word in _TOKEN.findall(text)))
