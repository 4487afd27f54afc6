import base64
import bz2
import gzip
import io
import tarfile
import zipfile
import zlib

import inflate64
import py7zr
import pytest

from muniment.sdk.text import (
    NeedsPassword,
    UnpacksTooLarge,
    media_type_of,
    packed_files,
    read_message,
    title_of_file,
)
from tests.support import letters
from tests.support.documents import pdf
from tests.support.extraction import zipped

PLAN = pdf("Heron")
INNER = letters.body("About the roof.", {"plan.pdf": PLAN})


def unpacked(data, name="file"):
    return {file.name: file.read() for file in packed_files(data, media_type_of(name, data))}


@pytest.mark.parametrize(
    "wrap",
    [
        bytes,
        lambda inner: inner.replace(b"base64\n", b"Base64 \n").replace(b"\n", b"\r\n"),
        letters.clear_signed,
        letters.opaque_signed,
        lambda inner: letters.opaque_signed(letters.clear_signed(inner)),
    ],
)
def test_a_signed_message_reads_like_a_plain_one(wrap):
    mail = read_message(letters.HEAD + wrap(INNER))
    assert (mail.subject, mail.text.strip(), mail.encrypted) == (
        "The roof",
        "About the roof.",
        False,
    )
    assert [(file.name, file.data) for file in mail.attachments] == [("plan.pdf", PLAN)]


@pytest.mark.parametrize(
    "content",
    [
        letters.encrypted(INNER),
        letters.opaque_signed(letters.encrypted(INNER)),
        letters.body("-----BEGIN PGP MESSAGE-----\n\nhQEMA\n-----END PGP MESSAGE-----"),
        b"Content-Type: multipart/encrypted; boundary=b\n\n--b\n\nVersion: 1\n--b--\n",
    ],
    ids=range(4),
)
def test_an_encrypted_message_has_only_its_headers(content):
    mail = read_message(letters.HEAD + content)
    assert (mail.encrypted, mail.text.strip(), mail.attachments) == (True, "", [])
    assert mail.senders == [("Zoe", "zoe@people.example")]


def test_a_winmail_dat_gives_its_body_and_its_files_byte_for_byte():
    rtf = (
        rb"{\rtf1\ansi\ansicpg1250\fromhtml1 {\*\htmltag64 <p>}\htmlrtf {\b Only RTF\htmlrtf0 "
        rb"\'a3\'f3d\'9f\htmlrtf }\htmlrtf0 {\*\htmltag72 </p>}}"
    )
    files = {"załącznik.zip": zipped(a="ends in zeros")}
    tnef = letters.winmail(rtf, files)
    mail = read_message(letters.letter("", {"winmail.dat": tnef}))
    assert mail.html == "<p>Łódź</p>"
    assert {file.name: file.data for file in mail.attachments} == files == unpacked(tnef)
    assert not mail.damaged and read_message(tnef[:-20]).damaged


@pytest.mark.parametrize("encoding", ["base64", "8bit"])
def test_an_attached_message_keeps_its_bytes(encoding):
    inner = letters.letter("Zoë") + b"\n\nFrom here on\n"
    content = base64.encodebytes(inner) if encoding == "base64" else inner
    outer = letters.HEAD + (
        b"Content-Type: multipart/mixed; boundary=b\n\n--b\nContent-Type: message/rfc822\n"
        b"Content-Transfer-Encoding: %s\n\n%s\n--b--\n" % (encoding.encode(), content)
    )
    assert unpacked(outer) == {"The roof.eml": inner}


def test_an_mbox_is_split_only_where_a_message_starts():
    first, second = letters.HEAD + b"\n>From the start\nFrom me, at 10:30\n\n", letters.letter()
    box = letters.mbox(first, second)
    for name in ("Inbox", "all.mbox", "misnamed.eml"):
        files = packed_files(box, media_type_of(name, box))
        assert [file.read() for file in files] == [first.replace(b">From", b"From"), second]
    assert media_type_of("one.eml", letters.mbox(second)) == "message/rfc822"


def test_archives_of_each_kind_give_the_same_files():
    files = {"map/één.txt": b"Heron", "plan.pdf": PLAN}
    with tarfile.open(fileobj=(tar := io.BytesIO()), mode="w") as archive:
        for name, data in files.items():
            (member := tarfile.TarInfo(name)).size = len(data)
            archive.addfile(member, io.BytesIO(data))

    def seven_zip(**options):
        with py7zr.SevenZipFile(content := io.BytesIO(), "w", **options) as archive:
            for name, data in files.items():
                archive.writestr(data, name)
        return content.getvalue()

    plain = tar.getvalue()
    for data in (zipped(**files), seven_zip(), plain, gzip.compress(plain), bz2.compress(plain)):
        assert unpacked(data) == files
    assert unpacked(gzip.compress(PLAN)) == unpacked(letters.signed_data(PLAN)) == {"file": PLAN}
    with pytest.raises(NeedsPassword):
        unpacked(seven_zip(password="p"))


def test_a_large_zip_from_windows_is_unpacked_and_a_bomb_is_not():
    deflater, text = inflate64.Deflater(), b"Heron " * 20_000
    packed = deflater.deflate(text) + deflater.flush()
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("a.txt", packed)
        member = archive.getinfo("a.txt")
        member.compress_type, member.file_size, member.CRC = 9, len(text), zlib.crc32(text)
        archive.writestr("bomb", b"")
        archive.getinfo("bomb").file_size = 2**30
    large, bomb = packed_files(content.getvalue(), "application/zip")
    assert large.read() == text
    with pytest.raises(UnpacksTooLarge):
        bomb.read()


@pytest.mark.parametrize(
    ("name", "page"),
    [
        *((name, "cp852") for name in ("działka.txt", "Łódź.pdf", "UchwałaRady.doc", "ŻĄDANIE")),
        *((name, "cp852") for name in ("część 1.pdf", "zaświadczenie.pdf", "Kraków.txt", "wyciąg")),
        *((name, "cp850") for name in ("enquête.doc", "financiën.xls", "Müller", "coördinatie")),
        *((name, "cp850") for name in ("café.txt", "geïnd.txt", "Curaçao.pdf", "Straße", "à la")),
        ("załącznik.txt", "cp1250"),
        ("privé.txt", "cp1252"),
        ("Łódź één.txt", "utf-8"),
    ],
)
def test_a_name_in_a_zip_is_read_in_the_code_page_of_its_maker(name, page):
    raw = name.encode(page)
    data = zipped(**{"x" * len(raw): "text"}).replace(b"x" * len(raw), raw)
    assert list(unpacked(data)) == [name]


def test_a_zip_is_told_by_its_own_members():
    office_file = zipped(**{"[Content_Types].xml": "", "word/document.xml": ""})
    with zipfile.ZipFile(stored := io.BytesIO(), "w") as archive:
        archive.writestr("nota.docx", office_file)
    assert media_type_of("a", office_file).endswith("wordprocessingml.document")
    for data in (stored.getvalue(), zipped(**{"word/documenten.txt": ""})):
        assert media_type_of("a", data) == "application/zip"


def test_documents_in_xml_are_found_and_signatures_are_not():
    encoded, noise = base64.encodebytes(PLAN).decode(), base64.b64encode(bytes(range(256))).decode()
    letter = (
        '<?xml version="1.0" encoding="ISO-8859-2"?><d xmlns:s="s">'
        f'<s:Zalacznik nazwaPliku="załącznik.pdf"><s:Dane>{encoded}</s:Dane></s:Zalacznik>'
        f"<inhoud>{encoded}</inhoud><SignatureValue>{noise}</SignatureValue></d>"
    )
    assert unpacked(letter.encode("iso8859-2")) == {"załącznik.pdf": PLAN, "inhoud.pdf": PLAN}


def test_a_title_loses_only_a_real_suffix():
    kept = ["Notulen 12.03.2024", "Brief J.Smit", "Bakker B.V.", "nr. 5", "Plan v1.2", ".pdf"]
    assert list(map(title_of_file, kept)) == kept
    for suffix in (".pdf", ".PDF", ".Docx", ".7z", ".dwg", ".mp3", ".geojson"):
        assert title_of_file(f"Notulen 12.03.2024{suffix}") == "Notulen 12.03.2024"
