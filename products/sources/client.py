"""Asking an ERDDAP server, one request at a time, and making sense of how it refuses."""

import functools
import re
import time

import httpx

from ...config.files import MEGABYTE
from ...config.sources import SourceSettings
from .supply import MissingTimeError, SourceError

LARGEST_REPLY_BYTES = 500 * MEGABYTE
LONGEST_WAIT_S = 120.0

_CONNECT_S = 20.0

_trusted_authorities = functools.cache(httpx.create_ssl_context)  # slow to load


class _TemporaryError(SourceError):
    """A fault that may be gone at the next try."""

    def __init__(self, message: str, *, status: int = 0, wait_s: float = 0.0) -> None:
        super().__init__(message)
        self.status, self.wait_s = status, wait_s


class Client:
    def __init__(self, source: SourceSettings) -> None:
        self._source = source
        self._asked = False
        self._http = httpx.Client(
            timeout=httpx.Timeout(source.timeout_seconds, connect=min(source.timeout_seconds, _CONNECT_S)),
            verify=_trusted_authorities(),
            follow_redirects=True,
            max_redirects=5,
            headers={"User-Agent": "Frontcast"},
            # A proxy cannot reach a server on this machine.
            trust_env=not re.match(r"\w+://(localhost|127\.0\.0\.1)\b", source.server or ""),
        )

    def close(self) -> None:
        self._http.close()

    def get(self, ending: str, query: str = "") -> bytes:
        """The dataset's reply in the format of `ending`, after as many tries as the source allows."""
        url = f"{self._source.server}/griddap/{self._source.dataset}.{ending}"
        url += "?" + query.replace("[", "%5B").replace("]", "%5D") if query else ""
        wait_s = self._source.pause_seconds if self._asked else 0.0
        self._asked = True
        for attempt in range(1, self._source.max_tries + 1):
            time.sleep(wait_s)
            try:
                return self._request(url)
            except _TemporaryError as error:
                fault = error
                wait_s = min(max(self._source.pause_seconds * 2**attempt, error.wait_s), LONGEST_WAIT_S)
        # Some servers answer 503 for a day that they list but do not have yet.
        raise (MissingTimeError if fault.status == 503 else SourceError)(str(fault))

    def _request(self, url: str) -> bytes:
        deadline = time.monotonic() + self._source.timeout_seconds
        body = bytearray()
        try:
            with self._http.stream("GET", url) as reply:
                for block in reply.iter_bytes():
                    body += block
                    if len(body) > LARGEST_REPLY_BYTES:
                        limit = LARGEST_REPLY_BYTES // MEGABYTE
                        raise SourceError(f"The reply is over {limit} MB, the limit. Make the area smaller.")
                    if time.monotonic() > deadline:  # httpx times each read, so a trickle would never end
                        raise httpx.ReadTimeout("")
        except httpx.TimeoutException:
            raise _TemporaryError(
                f"The server did not answer within {self._source.timeout_seconds:g} s."
            ) from None
        except (httpx.InvalidURL, httpx.TooManyRedirects, httpx.UnsupportedProtocol) as error:
            raise SourceError(f"The server's address leads nowhere ({error}). Correct it.") from error
        except httpx.HTTPError as error:
            raise _TemporaryError(f"The connection failed ({error}). Check the network.") from error
        if refusal := _refusal(reply, body[:4000].decode(errors="replace").lstrip()):
            raise refusal
        return bytes(body)


def _refusal(reply: httpx.Response, text: str) -> SourceError | None:
    status = reply.status_code
    is_page, is_error = text.startswith("<"), text.startswith("Error {")
    if status == 200 and not is_page and not is_error:
        return None
    found = re.search(r'message\s*=\s*"(.*)"', text, re.DOTALL) if is_error else None
    words = " ".join(re.sub(r"[^ -~]|\\", " ", found[1]).split()) if found else reply.reason_phrase
    said = f"({status}: {words[:300]})"

    if status == 404 and "unknown datasetid" in words.lower():
        return _TemporaryError(f"The server does not know the dataset, as happens during maintenance {said}.")
    if re.search(r"axis (maximum|minimum)|no matching results", words):
        return MissingTimeError(f"The server does not have that day or area {said}.")
    if status == 429:
        asked = reply.headers.get("Retry-After", "")
        wait_s = float(asked) if asked.isdecimal() else 0.0
        return _TemporaryError(
            f"The server asks for fewer requests {said}. Raise pause_seconds.", wait_s=wait_s
        )
    if status == 400 or re.search(r"query error|variable|start ?index", words, re.IGNORECASE):
        return SourceError(f"The server rejected the request {said}. Check the dataset and the variable.")
    if status in (401, 403):
        return SourceError(f"The server refuses this computer {said}. Use another source.")
    if status == 408 or status >= 500:
        return _TemporaryError(f"The server is out of service {said}.", status=status)
    if is_page:
        return SourceError(f"A web page came instead of data {said}. Check the address, and any proxy.")
    return SourceError(f"The server gave no data {said}. Check the source's settings.")
