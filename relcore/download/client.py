"""Polite, patient requests: timeouts, retries with back-off, and rate limits."""

import os
import time
from collections.abc import Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import Any, Self

import httpx
import tenacity

from relcore import __version__
from relcore.core.errors import ConfigError, DataError
from relcore.readers.files import MAX_BYTES

_ATTEMPTS = 5
_LONGEST_WAIT_S = 300  # a service that asks for more is reported, not waited for
_DAY_S = 86_400
_PAUSES_IN_BACKOFF = 5  # a short pause before each request keeps within the services' rates
_BYTES_SHOWN = 200  # of a refusal
_BUSY = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
KEY_HEADER = "X-Api-Key"


class RateLimitError(DataError):
    """A service refuses further requests for now."""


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
        request = self._http.build_request("GET", url, params=query, headers=headers)
        attempts = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type((_TransientError, httpx.RequestError)),
            stop=tenacity.stop_after_attempt(_ATTEMPTS),
            wait=self._pause,
            reraise=True,
        )
        try:
            return attempts(self._once, request)
        except (_TransientError, httpx.RequestError) as error:
            cause = str(error) or type(error).__name__
            if cause == f"HTTP {HTTPStatus.TOO_MANY_REQUESTS}":
                raise RateLimitError(f"{url}: the rate limit was reached. Try later.") from None
            raise DataError(
                f"{url}: failed {_ATTEMPTS} times ({cause}). Check the connection, or try later."
            ) from None

    def _pause(self, state: tenacity.RetryCallState) -> float:
        """It doubles with each attempt, and is at least what the service asked for."""
        asked = getattr(state.outcome and state.outcome.exception(), "wait", 0)
        return max(asked, tenacity.wait_exponential(self._backoff)(state))

    def _once(self, request: httpx.Request) -> tuple[bytes | None, Mapping[str, str]]:
        time.sleep(self._backoff / _PAUSES_IN_BACKOFF)
        # A key is for one host, so a request that bears one follows no redirect.
        has_key = KEY_HEADER in request.headers
        reply = self._http.send(request, stream=True, follow_redirects=not has_key)
        body = _body(request, reply)
        status = reply.status_code
        if status == HTTPStatus.NOT_MODIFIED:
            return None, reply.headers
        if status in _BUSY or status >= HTTPStatus.INTERNAL_SERVER_ERROR:
            wait = _retry_delay(reply.headers.get("Retry-After", "0"))
            if wait > _LONGEST_WAIT_S:
                advice = f"Try again in {wait / 60:.0f} minutes."
                raise RateLimitError(f"{request.url}: the rate limit was reached. {advice}")
            raise _TransientError(f"HTTP {status}", wait)
        is_page = body.lstrip().startswith(b"<")
        if status != HTTPStatus.OK:
            excerpt = "" if is_page else body[:_BYTES_SHOWN].decode(errors="replace")
            reason = " ".join(excerpt.split()) or reply.reason_phrase
            is_key_refused = has_key and status == HTTPStatus.FORBIDDEN
            advice = "Check API_USGS_PAT." if is_key_refused else "Check `station`."
            raise DataError(f"{request.url}: HTTP {status} {reason}. {advice}")
        if is_page:
            raise _TransientError("the service sent an error page in place of data")
        return body, reply.headers


def _body(request: httpx.Request, reply: httpx.Response) -> bytes:
    """The whole of a reply, unless it is larger than any file that could be read."""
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
    return bytes(body)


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
