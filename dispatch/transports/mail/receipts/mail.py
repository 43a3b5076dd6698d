"""What a mail in the inbox turns out to say."""

from dataclasses import dataclass

from ...heard import Fault, Finding, Incoming, IridiumSession, Outcome

__all__ = ["Fault", "Finding", "IridiumSession", "Mail", "Outcome"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Mail(Incoming):
    """A mail, read. Nothing here proves who wrote it.

    Its `findings` are never empty. Its `references` are the envelope id, Message-IDs, subjects and attachment
    names of the mail that it is about, and `searchable` is all its decoded text, attached mail included.
    """

    authentic: bool | None = None
    """Whether our provider found that the sender's domain did send it. None where it did not say."""
