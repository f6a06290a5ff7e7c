"""Polite, patient requests: timeouts, retries with back-off, and rate limits."""

import os
import time
from collections.abc import Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any, Self

import httpx

from relcore import __version__
from relcore.core.errors import ConfigError, DataError
from relcore.readers.documents import MAX_BYTES

_ATTEMPTS = 5
_LONGEST_WAIT_S = 300
_DAY_S = 86_400


class _TransientError(Exception):
    """A failure that another attempt may not meet."""

    def __init__(self, text: str, wait: float = 0) -> None:
        super().__init__(text)
        self.wait = wait


class Client:
    """Makes requests, and tries them again.

    RELCORE_TIMEOUT is the longest wait for a reply, and RELCORE_BACKOFF the first pause before a
    retry. Both are in seconds.
    """

    def __enter__(self) -> Self:
        self._backoff = _seconds_in("RELCORE_BACKOFF", default=1)
        timeout = _seconds_in("RELCORE_TIMEOUT", default=60)
        self._http = httpx.Client(timeout=timeout, headers={"User-Agent": f"relcore/{__version__}"})
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def get(
        self,
        url: str,
        query: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> tuple[bytes | None, Mapping[str, str]]:
        """The body and headers. The body is None if the server says that nothing has changed."""
        for attempt in range(_ATTEMPTS):
            time.sleep(self._backoff / 5)  # keeps a long list of sites within the services' rates
            try:
                return self._once(
                    self._http.build_request("GET", url, params=query, headers=headers)
                )
            except (_TransientError, httpx.RequestError) as error:
                cause = str(error) or type(error).__name__
                wait = getattr(error, "wait", 0)
            if wait > _LONGEST_WAIT_S:
                raise DataError(
                    f"{url}: the rate limit was reached. Try again in {wait / 60:.0f} minutes."
                )
            if attempt + 1 < _ATTEMPTS:
                time.sleep(max(wait, self._backoff * 2**attempt))
        raise DataError(
            f"{url}: failed {_ATTEMPTS} times ({cause}). Check the connection, or try later."
        )

    def _once(self, request: httpx.Request) -> tuple[bytes | None, Mapping[str, str]]:
        # A key is for one host, so a request that bears one follows no redirect.
        reply = self._http.send(
            request, stream=True, follow_redirects="X-Api-Key" not in request.headers
        )
        body = bytearray()
        try:
            for chunk in reply.iter_bytes():
                body += chunk
                if len(body) > MAX_BYTES:
                    raise DataError(
                        f"{request.url}: the reply exceeds {MAX_BYTES // 10**6} MB. Set `start`."
                    )
        finally:
            reply.close()
        status = reply.status_code
        if status == 304:
            return None, reply.headers
        if status in (408, 429) or status >= 500:
            raise _TransientError(
                f"HTTP {status}", _retry_delay(reply.headers.get("Retry-After", "0"))
            )
        is_page = body.lstrip().startswith(b"<")
        if status != 200:
            said = "" if is_page else " ".join(body[:200].decode(errors="replace").split())
            advice = (
                "Check API_USGS_PAT."
                if status == 403 and "X-Api-Key" in request.headers
                else "Check `station`."
            )
            raise DataError(f"{request.url}: HTTP {status} {said or reply.reason_phrase}. {advice}")
        if is_page:
            raise _TransientError("the service sent an error page in place of data")
        return bytes(body), reply.headers


def _retry_delay(retry_after: str) -> float:
    """The seconds to wait, from a Retry-After header that holds either those or a date."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    except ValueError:
        return 0.0


def _seconds_in(variable: str, default: float) -> float:
    """The seconds that an environment variable gives."""
    text = os.environ.get(variable) or str(default)
    with suppress(ValueError):
        if 0 <= float(text) <= _DAY_S:
            return float(text)
    raise ConfigError(f"{variable} is '{text}'. Set it to seconds, from 0 to {_DAY_S:,}.")
