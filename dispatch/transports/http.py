"""Calling a service's HTTP API: within a deadline, with its secrets kept in, and knowing what may have gone."""

import contextlib
import logging
from collections.abc import Iterable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, quote_plus, urlsplit

import httpx

from ...config.mail import is_loopback
from .deadlines import GRACE_SECONDS, Deadline, Stopped
from .protocol import CALLED_OFF, HandOver, Result, failure_words

_calling: ContextVar[bool] = ContextVar("calling", default=False)
logging.getLogger("httpx").addFilter(lambda record: not _calling.get())  # it logs each URL, token and all

# A connection that the far end closes just as we write leaves a message uncertain, so none idles for long.
_LIMITS = httpx.Limits(keepalive_expiry=3)


@dataclass(frozen=True, slots=True)
class Answer:
    """A service's whole answer, with any secret of ours that it repeats taken out."""

    status: int
    body: bytes
    wait_seconds: float = 0
    """From `Retry-After`."""


class _CalledOff(Exception):
    pass


class HttpClient:
    """One line to a service at `url`. It follows no redirect, since that would take our secrets elsewhere."""

    def __init__(
        self, url: str, deadline: Deadline, *, secrets: Iterable[str] = (), most_bytes: int = 2_000_000
    ) -> None:
        parts = urlsplit(url)
        self._client = httpx.AsyncClient(
            verify=parts.scheme == "https",  # loading the authorities takes longer than a plain call
            trust_env=not is_loopback(parts.hostname or ""),
            headers={"User-Agent": "Frontcast", "Accept-Encoding": "identity"},
            timeout=None,
            limits=_LIMITS,
        )
        self._deadline, self._most_bytes = deadline, most_bytes
        self._secrets = [spell(each) for each in secrets if each for spell in (quote_plus, quote, str)]

    async def post(self, url: str, hand_over: HandOver | None = None, **content: Any) -> Answer | Result:
        """The answer to a request, whose `content` is as httpx takes it.

        With no whole answer it gives a result: `blocked` if the request surely did not leave, else `uncertain`.
        """
        left = False

        async def trace(event: str, about: dict[str, Any]) -> None:
            nonlocal left
            if event.endswith(".send_request_headers.started") and about["request"].method != b"CONNECT":
                if hand_over is not None and not hand_over():
                    raise _CalledOff
                left = True

        request = self._client.build_request("POST", url, extensions={"trace": trace}, **content)
        calling = _calling.set(True)
        try:
            grace_seconds = GRACE_SECONDS if hand_over else 0
            return await self._deadline.wait_for(self._exchange(request), grace_seconds=grace_seconds)
        except _CalledOff:
            return CALLED_OFF
        except (httpx.HTTPError, OSError, Stopped) as error:
            unsent = Result("deferred") if isinstance(error, Stopped) else Result("blocked")
            return Result("uncertain" if left else unsent.verdict, failure_words(error, self._secrets))
        finally:
            _calling.reset(calling)

    async def _exchange(self, request: httpx.Request) -> Answer:
        body = b""
        async with contextlib.aclosing(await self._client.send(request, stream=True)) as response:
            async for chunk in response.aiter_raw():
                if len(body := body + chunk) > self._most_bytes:
                    raise httpx.ReadError("the answer is too long")
        for secret in self._secrets:
            body = body.replace(secret.encode(), b"***")
        wait = response.headers.get("Retry-After", "")
        return Answer(response.status_code, body, int(wait) if wait.isdecimal() and len(wait) < 9 else 0)

    async def close(self) -> None:
        await self._client.aclose()
