"""Turn files, as people save them, into clean text.

Sources, code files, expectations and input all pass through `decode`. A byte-order mark names the encoding; without
one, UTF-16 shows by its zero bytes, UTF-8 by being valid, and anything else is taken for a legacy code page.
"""

from __future__ import annotations

# The UTF-32 marks come first, since one of them begins like a UTF-16 mark.
MARKS = (
    (b"\xff\xfe\x00\x00", "utf-32-le"),
    (b"\x00\x00\xfe\xff", "utf-32-be"),
    (b"\xff\xfe", "utf-16-le"),
    (b"\xfe\xff", "utf-16-be"),
    (b"\xef\xbb\xbf", "utf-8"),
)
CYRILLIC_CODE_PAGE = "cp1251"  # the legacy encoding of the typed languages, and of their code and data
NO_BREAK_SPACES = "\u00a0\u2007\u202f"
# The Polish letters that the two code pages place differently.
POLISH_IN_CP1250 = b"\xa5\xb9\x8c\x9c\x8f\x9f"
POLISH_IN_ISO_8859_2 = b"\xa1\xb1\xa6\xb6\xac\xbc"
# What word processors put in place of plain characters: those characters, their name, and what was meant.
_REPLACEMENTS = (
    ("“”„‟«»″", "double quote", '"'),
    ("‘’‚‛‹›′´", "single quote", "'"),
    ("‐‑‒–—―", "dash", "-"),
    ("−", "minus sign", "-"),
    ("×∗·", "sign", "*"),
    ("÷∕⁄", "sign", "/"),
    ("≤⩽", "sign", "<="),
    ("≥⩾", "sign", ">="),
    ("≠", "sign", "!="),
    ("≔", "sign", ":="),
    ("ﬁ", "ligature", "fi"),
    ("ﬂ", "ligature", "fl"),
    ("ﬀ", "ligature", "ff"),
)
TYPOGRAPHIC = {each: f"a typographic {name}" for characters, name, _ in _REPLACEMENTS for each in characters}
PLAIN_FORMS = {each: plain for characters, _, plain in _REPLACEMENTS for each in characters}


class DecodeError(ValueError):
    """The bytes are not text, or not in the encoding that was named."""


def decode(data: bytes, encoding: str | None = None, legacy: str = "cp1250") -> str:
    """Decode and `normalise`. `encoding` settles what has no byte-order mark; `legacy` is the last resort."""
    return normalise(decode_verbatim(data, encoding, legacy))


def decode_verbatim(data: bytes, encoding: str | None = None, legacy: str = "cp1250") -> str:
    """Decode, and keep the byte-order mark and the line ends as they are."""
    encoding = _marked_encoding(data) or encoding or wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise DecodeError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if encoding:
            place = f" (at byte {error.start})" if isinstance(error, UnicodeDecodeError) else ""
            raise DecodeError(f"not valid {encoding} text{place}") from None
        # Text in a code page hardly ever forms valid sequences. If most do, this is UTF-8 with a few stray bytes.
        text = data.decode("utf-8", errors="replace")
        strays = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", errors="ignore")) - strays <= strays:
            text = data.decode(_code_page(data, legacy), errors="replace")
    if "\0" in text:
        raise DecodeError("binary data, not text")
    return text


def normalise(text: str) -> str:
    """End lines with LF, drop a byte-order mark and DOS's final Ctrl-Z, and make no-break spaces plain."""
    text = text.removeprefix("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    for space in NO_BREAK_SPACES:
        text = text.replace(space, " ")
    return text


def wide_encoding(data: bytes) -> str | None:
    """The UTF-16 or UTF-32 encoding that text beginning with these bytes has, if any."""
    marked = _marked_encoding(data)
    if marked:
        return None if marked == "utf-8" else marked
    sample = data[:4096]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    # Even in Cyrillic text, spaces and punctuation make a good share of the high bytes zero.
    if max(even, odd) * 20 > len(sample) and min(even, odd) * 20 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def is_wide(encoding: str) -> bool:
    """Whether this names UTF-16 or UTF-32."""
    return "".join(filter(str.isalnum, encoding.lower())).startswith(("utf16", "utf32"))


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in MARKS if data.startswith(mark)), None)


def _code_page(data: bytes, legacy: str) -> str:
    if legacy == "cp1250" and sum(map(data.count, POLISH_IN_ISO_8859_2)) > sum(map(data.count, POLISH_IN_CP1250)):
        return "iso8859-2"
    return legacy
