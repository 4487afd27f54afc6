"""RFC 3161 time stamps: asking a service for one, and checking one."""

import hashlib
import urllib.request
from collections.abc import Sequence
from datetime import datetime
from http.client import HTTPException
from typing import Any

from cryptography import x509
from rfc3161_client import (
    HashAlgorithm,
    TimestampRequestBuilder,
    TimeStampResponse,
    VerificationError,
    VerifierBuilder,
    decode_timestamp_response,
)

from muniment.base.errors import Conflict, Invalid

_SECONDS = 15
_LARGEST_BYTES = 64 * 1024


class NoRedirects(urllib.request.HTTPRedirectHandler):
    """Only the address that an administrator gave is asked."""

    def redirect_request(self, *arguments: Any) -> None:
        return None


def request_time_stamp(url: str, content: bytes) -> bytes:
    """The service's whole answer. It gets only a hash. Raises `Conflict` if it gives no stamp."""
    query = TimestampRequestBuilder().data(content).hash_algorithm(HashAlgorithm.SHA256).build()
    headers = {"Content-Type": "application/timestamp-query"}
    request = urllib.request.Request(url, query.as_bytes(), headers)  # noqa: S310
    try:
        with urllib.request.build_opener(NoRedirects).open(request, timeout=_SECONDS) as response:
            answer: bytes = response.read(_LARGEST_BYTES)
        if _stamp_of(answer, content).tst_info.nonce != query.nonce:
            raise ValueError("the answer is to another request")
    except (OSError, HTTPException, ValueError) as error:
        raise Conflict(
            "The time stamp service gave no time stamp (%(cause)s). Try again, or go without one.",
            cause=str(getattr(error, "reason", error))[:100],
        ) from None
    return answer


def _stamp_of(answer: bytes, content: bytes) -> TimeStampResponse:
    stamp = decode_timestamp_response(answer)
    if stamp.tst_info.message_imprint.message != hashlib.sha256(content).digest():
        raise ValueError("it is of another file")
    return stamp


def stamped_at(answer: bytes, content: bytes, roots: Sequence[x509.Certificate] = ()) -> datetime:
    """The time that it states. Who stated it is verified only if `roots` are given."""
    try:
        stamp = _stamp_of(answer, content)
        if roots:
            VerifierBuilder(roots=list(roots)).build().verify_message(stamp, content)
        return stamp.tst_info.gen_time
    except (ValueError, VerificationError) as error:
        raise Invalid(
            "The time stamp is not valid (%(cause)s).", field="file", cause=str(error)[:100]
        ) from None
