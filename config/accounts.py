"""What the settings of every transport have in common."""

import pydantic

from .toml_tables import Table


class Account(Table):
    """A transport's table in the settings: where its service is, who we are there, and how fast we send."""

    max_connections: int = pydantic.Field(default=2, ge=1, le=16)
    """How many messages are sent at once."""
    max_per_minute: float | None = pydantic.Field(default=None, gt=0)
    """The most messages to send in a minute. Unset, it is the service's usual pace."""
    timeout_seconds: float = pydantic.Field(default=60, gt=0, le=600)
    """How long each step with the service may take, from question to whole answer."""
    retry_seconds: float = pydantic.Field(default=30, ge=0)
    """The wait after a first temporary refusal. It doubles each time, up to an hour."""
