"""The content of a CMS (PKCS #7) envelope, as in S/MIME and in `.p7m` files."""

import re

from muniment.formats.unreadable import NeedsPassword

# A sequence that starts with the identifier of signed, enveloped or authenticated-enveloped data.
_START = re.compile(
    rb"\x30.{1,5}\x06(\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07[\x02\x03]"
    rb"|\x0b\x2a\x86\x48\x86\xf7\x0d\x01\x09\x10\x01\x17)",
    re.DOTALL,
)


def is_cms(data: bytes) -> bool:
    return bool(_START.match(data))


def signed_content(data: bytes) -> bytes:
    """Empty for a detached signature. `ValueError` if damaged, `NeedsPassword` if encrypted."""
    from asn1crypto.cms import ContentInfo

    try:
        envelope = ContentInfo.load(data)
        if envelope["content_type"].native != "signed_data":
            raise NeedsPassword
        content = envelope["content"]["encap_content_info"]["content"].native
    except (TypeError, KeyError) as error:
        raise ValueError from error
    return content if isinstance(content, bytes) else b""
