"""Text from bytes whose encoding nobody wrote down.

Windows-1252 and -1250 differ in a few letters, too few for a statistical detector to tell them
apart in a short file. So each reading is held against the spelling of the languages that use it.
"""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZERO_PATTERNS = {
    "x000": "utf-32-le",
    "000x": "utf-32-be",
    "x0x0": "utf-16-le",
    "0x0x": "utf-16-be",
}
_SAMPLE_BYTES = 256 * 1024
_SAMPLE_WORDS = 2_000

# Letters, and every high byte but the punctuation that both Windows code pages share.
_WORD = rb"[A-Za-z\x81-\x83\x86-\x90\x98\x9a-\x9f\xa1-\xa6\xa8\xaa\xac\xaf\xb1-\xb3\xb6\xb8-\xba"
_WORD += rb"\xbc-\xff]{1,60}"
# In Windows-1250 the Polish pairs ÓŁ, ÓŻ, ĘŚ and the like happen to be valid UTF-8.
_POLISH_PAIRS = "\u04e3\u04ef\u04cc\u04cf\u028c\u02af\u02a3\u028f"
_STRAY = "[\udc80-\udcff]"

# What a lower-case word may look like. These are compiled, and cached, on first use.
_DUTCH_OR_NORDIC = (
    r"[àèå]|(?=.*[a-z])([a-zäåöéëüáíóúçâîôûšž]|(?<=[aeiou])ï|(?<=[a-z])è(?=[b-df-hj-np-tv-z])"
    r"|(?<=[a-hk-z])ê(?=(t|n|l|p|m|v|ch)[eé]))+|[cdk]?m[²³]|co²|[£¥±×÷½¼¾²³¹ºªø]"
)
_OTHER_WESTERN = (
    r"([a-zàâçéèêëîïôùûüÿ]|œ(?=[ui]))+|[a-zæøåé]+|[a-zäöüß]+|[a-zàèéìòù]+|[a-zãõáàâçéêíóôú]+"
    r"|[¿¡]?([a-záéíóúü]|ñ(?=[aeiouáéíóú]))+[ºª]?"
)
_POLISH = (
    r"zł|[łśżź±×÷]|św|(?=.*[aeiouyąęó])([a-pr-uwyzółż]|(?<![aeouy])(ą|ę(?!s$))(?![aeiouy])"
    r"|([śźń]|(?<![b-df-hkmnpstwz])ć(?!r))(?![aeiouyąęó]))+"
)
_OTHER_CENTRAL = (
    r"([a-záčďéěíňóšťúůýžäôľ]|(?<=[aeiouáéíý])ř|ř(?=[aeiouáéíý]))+|[a-záéíóöőúüű]+"
    r"|[a-zčćđšž]*(ić|[aeiou]č|đ[aeiou])[a-zčćđšž]*|[a-zăâîşţ]+|[a-zäöüß]+"
)
_CODE_PAGES = {
    "cp1252": (_DUTCH_OR_NORDIC, _OTHER_WESTERN),
    "cp1250": (_POLISH, _OTHER_CENTRAL),
    "iso8859-2": (_POLISH, _POLISH),
}
# Excel's "CSV (MS-DOS)" and "CSV (Macintosh)". Their letters stand where Windows has punctuation.
_RARE_PAGES = {
    "cp850": _CODE_PAGES["cp1252"],
    "cp852": _CODE_PAGES["iso8859-2"],
    "mac-roman": _CODE_PAGES["cp1252"],
}
_OPENING, _CLOSING, _BETWEEN = "‘’‚“”„«»…", "’”“»«…™®†", r"[’–—•·°€£§©\xa0]|^‰$"


def decode_text(data: bytes) -> str:
    """Decode bytes by their likeliest encoding, without a byte-order mark. It never fails."""
    if (text := decode_unicode(data)) is not None:
        return text
    return data.decode(next(iter(code_pages(data)), None) or _detect(data), "replace")


def decode_unicode(data: bytes, stray: Callable[[bytes], str] | None = None) -> str | None:
    """`data` as UTF-8, -16 or -32, or None if it is in a code page.

    `stray` reads each byte that was pasted into UTF-8 from a code page; by default as Western.
    """
    if wide := wide_encoding(data):
        return data.decode(wide, "replace")
    marked = data.startswith(codecs.BOM_UTF8)
    try:
        text, strays = data.decode("utf-8-sig"), 0
    except UnicodeDecodeError:
        text = data.decode("utf-8-sig", "surrogateescape")
        strays = len(text) - len(data.decode("utf-8-sig", "ignore"))
    if not marked and not text.isascii():
        if not re.search(f"[^\0-\x7f{_POLISH_PAIRS}\udc80-\udcff]", text):
            return None
        if strays and strays > len(text) - len(text.encode("ascii", "ignore")) - strays:
            return None
    if not strays:
        return text
    read = stray or (lambda byte: byte.decode("cp1252", "replace"))
    return re.sub(_STRAY, lambda match: read(bytes([ord(match[0]) - 0xDC00])), text)


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by the zero bytes that Latin text has in it."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:4096]
    if b"\0" not in head:
        return None
    zeros = "".join("0" if head[at::4].count(0) * 2 > len(head[at::4]) else "x" for at in range(4))
    return _ZERO_PATTERNS.get(zeros)


def code_pages(data: bytes) -> tuple[str, ...]:
    """The code pages in which `data` is well spelled, likeliest first.

    One name is a clear answer, several mean that a person must choose, and none that the text is
    in some other code page.
    """
    sample = _accented_blocks(data)
    usual = _windows_pages(_accented_words(sample, _WORD))
    pieces = _accented_words(sample, rb"[A-Za-z\x80-\xff]{1,60}")
    plain = {page: _oddities(pieces, page, spellings) for page, spellings in _CODE_PAGES.items()}
    if not (to_beat := min(plain.values())):
        return usual or (min(plain, key=plain.__getitem__),)
    odd = {page: _oddities(pieces, page, spellings) for page, spellings in _RARE_PAGES.items()}
    fewest = min(odd.values())
    if fewest * 2 >= to_beat or fewest * 10 > len(pieces):
        return usual
    best = {tuple(one.decode(page) for one in pieces): page for page in odd if odd[page] == fewest}
    return (*best.values(), *(usual[:1] if to_beat - fewest < 2 else ()))


def _oddities(pieces: list[bytes], page: str, spellings: tuple[str, str]) -> int:
    """How many pieces are not words, in sensible case, with punctuation where it belongs."""

    def is_fine(piece: bytes) -> bool:
        parts = re.split(_BETWEEN, piece.decode(page, "replace"))
        return all(
            word.isascii()
            or (
                (word.islower() or word.istitle() or word.isupper())
                and _spelling_score(word.lower(), *spellings)
            )
            for word in (part.lstrip(_OPENING).rstrip(_CLOSING) for part in parts)
        )

    return sum(not is_fine(piece) for piece in pieces)


def _windows_pages(words: list[bytes]) -> tuple[str, ...]:
    if not words:
        return ("cp1252",)
    scores: dict[str, list[int]] = {}
    readings: list[list[str]] = []
    for page, spellings in _CODE_PAGES.items():
        reading = [word.decode(page, "replace") for word in words]
        if reading not in readings:
            readings.append(reading)
            scores[page] = [_spelling_score(word.lower(), *spellings) for word in reading]
    best, *others = sorted(scores, key=lambda page: -sum(scores[page]))
    if scores[best].count(0) * 2 > len(words):
        return ()
    return (best, *(page for page in others if not _clearly_beats(scores[best], scores[page])))


def _accented_blocks(data: bytes) -> bytes:
    # Only blocks with an accent in them count: the first may come late in a long file.
    blocks = (block[0] for block in re.finditer(rb"(?s).{1,2048}[A-Za-z\x80-\xff]{0,60}", data))
    return b"\n".join(islice((block for block in blocks if not block.isascii()), 500))


def _accented_words(sample: bytes, pattern: bytes) -> list[bytes]:
    words = dict.fromkeys(word for word in re.findall(pattern, sample) if not word.isascii())
    return list(islice(words, _SAMPLE_WORDS))


def _spelling_score(word: str, usual: str, foreign: str) -> int:
    # A run of accents is another script, read in the wrong code page.
    accents = 0 if re.search("[a-z]", word) else len(word)
    if accents <= 4 and re.fullmatch(usual, word):
        return 2
    return 1 if not accents and re.fullmatch(foreign, word) else 0


def _clearly_beats(ours: list[int], theirs: list[int]) -> bool:
    margins = [one - other for one, other in zip(ours, theirs, strict=True)]
    return sum(m for m in margins if m > 0) > -2 * sum(m for m in margins if m < 0)


def _detect(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # Cut at a line end, so that no character of several bytes is cut in two.
    sample = data[: data.rfind(b"\n", 0, _SAMPLE_BYTES) + 1] if len(data) > _SAMPLE_BYTES else data
    match = from_bytes(sample or data[:_SAMPLE_BYTES], preemptive_behaviour=False).best()
    return match.encoding if match else "cp1252"


# Programs write these for the wider code page that they really use.
_WIDER = {
    "iso-8859-1": "cp1252",
    "gb2312": "gb18030",
    "ks_c_5601-1987": "cp949",
    "euc-kr": "cp949",
    "shift_jis": "cp932",
    "big5": "cp950",
}


def decode_as(data: bytes, *declared: str | None) -> str:
    """Decode bytes by the first declared encoding that fits, unless they are plainly UTF-8.

    It never fails.
    """
    for name in ([] if data.isascii() else ["utf-8"]) + [one for one in declared if one]:
        with suppress(LookupError, ValueError):
            return data.decode(_WIDER.get(name.lower(), name))
    return decode_text(data)


def decode_markup(data: bytes) -> str:
    """Decode HTML or XML by the encoding that it declares, unless that is plainly wrong.

    It never fails, and does not authorize.
    """
    declared = re.search(rb"""(?i)(?:encoding|charset)\s*=\s*["']?([\w-]+)""", data[:2048])
    if declared and not declared[1].lower().startswith(b"utf"):
        return decode_as(data, declared[1].decode())
    return decode_text(data)


def page_of_names(names: list[bytes]) -> str:
    """The code page in which these file names are best spelled. Windows uses those of DOS."""
    pieces = _accented_words(b" ".join(names), rb"[A-Za-z\x80-\xff]{1,60}")
    pages = {page: _RARE_PAGES[page] for page in ("cp850", "cp852")} | _CODE_PAGES

    def score(page: str) -> int:
        total = 0
        for piece in pieces:
            # A capital in the middle of a name starts a word, but one with an accent is suspect.
            text = piece.decode(page, "replace")
            for word in re.split("(?<=[a-zß-ÿąćęłńśźż])(?=[A-Z][a-z])", text):
                if not word.isascii() and (word.islower() or word.istitle() or word.isupper()):
                    total += _spelling_score(word.lower(), *pages[page])
        return total * (2 if page in _RARE_PAGES else 1)

    return max(pages, key=score)
