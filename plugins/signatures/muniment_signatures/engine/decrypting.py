"""Taking the encryption off a PDF or an Office file."""

import io

from muniment_signatures.engine.values import Finding, Unlocked

_OLD = {"rc4": ("RC4", 40), "xor": ("XOR", 16)}


def in_office_file(data: bytes) -> Finding:
    import msoffcrypto

    return Finding(encrypted=bool(msoffcrypto.OfficeFile(io.BytesIO(data)).is_encrypted()))


def unlock_pdf(data: bytes, password: str) -> Unlocked:
    """Without content if the password is wrong."""
    import pikepdf

    try:
        pdf = pikepdf.open(io.BytesIO(data), password=password)
    except pikepdf.PasswordError:
        return Unlocked(b"", "", 0)
    with pdf:
        how = pdf.encryption
        algorithm = "AES" if how.R >= 4 and "aes" in how.stream_method.name else "RC4"
        bits = len(how.encryption_key) * 8
        pdf.save(content := io.BytesIO())
    return Unlocked(content.getvalue(), algorithm, bits)


def unlock_office_file(data: bytes, password: str) -> Unlocked:
    """Without content if the password is wrong."""
    import msoffcrypto
    from msoffcrypto.exceptions import InvalidKeyError

    file, content = msoffcrypto.OfficeFile(io.BytesIO(data)), io.BytesIO()
    try:
        file.load_key(
            password=password, **({"verify_password": True} if file.format == "ooxml" else {})
        )
        file.decrypt(content)
    except InvalidKeyError:
        return Unlocked(b"", "", 0)
    if file.type == "agile":
        return Unlocked(content.getvalue(), "AES", file.info["passwordKeyBits"])
    if file.type == "standard":
        return Unlocked(content.getvalue(), "AES", file.info["header"]["keySize"])
    return Unlocked(content.getvalue(), *(_OLD.get(file.type) or ("RC4", file.keySize)))
