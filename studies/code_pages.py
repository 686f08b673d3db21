"""Which legacy code page a text is in. A file does not declare it, and a sheet has few words."""

import codecs
import locale
import os
import re
import unicodedata
from itertools import pairwise

# What Windows uses for each language. Other systems have UTF-8, and only the language is known.
_LANGUAGES = {
    "cp874": "th",
    "cp932": "ja",
    "cp949": "ko",
    "cp950": "zh_TW zh_HK",
    "gbk": "zh",
    "cp1250": "bs cs hr hu pl ro sk sl sq",
    "cp1251": "be bg kk mk ru sr uk",
    "cp1253": "el",
    "cp1254": "az tr",
    "cp1255": "he",
    "cp1256": "ar fa ur",
    "cp1257": "et lt lv",
    "cp1258": "vi",
}
# The two bytes of the symbols and the everyday characters, in the pages that have thousands.
_COMMON_CHARACTERS = {
    "cp932": re.compile(rb"[\x81-\x98].", re.DOTALL),
    "cp949": re.compile(rb"[\xa1-\xc8][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1-\xc6].", re.DOTALL),
    "gbk": re.compile(rb"[\xa1-\xd7][\xa1-\xfe]"),
}
# Real text has a few rare characters, but text that is decoded wrongly has many.
_MIN_COMMON_SHARE = 0.85
# Western words seldom have four accented letters in succession. Other scripts have long runs.
_NON_WESTERN_RUN = re.compile(rb"[\x80-\xff]{4}")
_UNIT_SIGNS = re.compile("[°º±µμ²³€£×–\u2018’“”«»№\xa0]")
_NOT_ASCII = re.compile("[^\0-\x7f]")


def guess_code_page(sample: bytes) -> str | None:
    """The user's own code page if the text makes sense in it; else the one that fits best."""
    # Statistical detectors need prose, so plain rules come first.
    for page in (own_code_page(), "cp949"):
        if page and _makes_sense(sample, page):
            return page
    if _is_damaged_utf8(sample):
        return "utf-8"  # Decoding will then name the damaged line.
    if text_or_empty(sample, "cp1252") and not _NON_WESTERN_RUN.search(sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    return best.encoding if best else None


def own_code_page() -> str | None:
    """The code page in which this user's spreadsheet saves text, if it is known."""
    for name in (locale.getencoding(), locale.getpreferredencoding(False)):
        try:
            page = codecs.lookup(name).name
        except LookupError:
            continue
        if page not in ("utf-8", "ascii"):
            return page
    setting = os.environ.get("LC_ALL") or os.environ.get("LANG", "")
    region = setting.partition(".")[0]
    for language in (region, region.partition("_")[0]):
        for page, languages in _LANGUAGES.items():
            if language in languages.split():
                return page
    return None


def text_or_empty(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return ""


def _makes_sense(sample: bytes, page: str) -> bool:
    text = text_or_empty(sample, page)
    if not text:
        return False
    if pattern := _COMMON_CHARACTERS.get(page):
        characters = _NOT_ASCII.findall(text)
        common = [one for one in characters if pattern.fullmatch(one.encode(page, "replace"))]
        return len(common) > _MIN_COMMON_SHARE * len(characters)
    pieces = re.split(r"[\0-@\[-`{-\x7f]+", _UNIT_SIGNS.sub(" ", text))
    return all(_is_word(piece) for piece in pieces if not piece.isascii())


def _is_word(text: str) -> bool:
    """Only letters, of one script, and with no accented capital after a small letter."""
    if not all(unicodedata.category(sign)[0] in "LM" for sign in text):
        return False
    scripts = {unicodedata.name(sign, "?").split()[0] for sign in text if sign.isalpha()}
    if scripts == {"LATIN"} and len(text) > 2 and not re.search("[A-Za-z]", text):
        return False
    odd_case = any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(text))
    return len(scripts) <= 1 and not odd_case


def _is_damaged_utf8(sample: bytes) -> bool:
    """Whether most of the characters outside ASCII are valid UTF-8."""
    text = sample.decode("utf-8", "replace")
    valid = re.findall("[^\0-\x7f\ufffd]", text)
    return len(valid) > text.count("\ufffd")
