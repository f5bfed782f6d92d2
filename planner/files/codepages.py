"""Tell which Windows code page a file is in, from the spelling of its few words that are not ASCII.

A table is nearly all digits, which misleads detectors that were made for prose. So each code page reads only those
words, and is ruled out if one of them is spelt as no language of that page would spell it. The Western page, by far
the most common, is taken unless it needs several languages where another page needs one. Between the pages that are
left, charset-normalizer's letter frequencies decide, if they can.
"""

import re
from dataclasses import dataclass
from itertools import pairwise

_WESTERN = "cp1252"
_MOST_WORDS = 500
_WORD = re.compile(rb"[A-Za-z\x80-\xff][@-~\x80-\xff]*")  # The second byte of an East Asian character may be ASCII.
_LETTERS = re.compile(r"[^\W\d_ºªµ²³¹¼½¾]+")
_PUNCTUATION = set("\xa0\u2018\u2019\u201a\u201c\u201d\u201e\u2013\u2014\xb4…·•")
_SIGNS = set("€£¥¢§°ºªµ²³¼½¾±«»©®™¿¡№\xd7")
_SIGN_AT_A_LETTER = re.compile(r"[£¥¢§±¼½¾³©®™\xd7][^\W\d]|[^\W\d][£¥¢§±¼½¾¿¡]|[^\W\d]{2}³|[^\W\d][€°ºª«»][^\W\d]")
_LATIN_ALPHABETS = {
    _WESTERN: ("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíóúñü", "áàâãçéêíóôõúü", "áàèéìòùíóúïüç", "åæøéäö"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ", "äöüß"),
    "cp1254": ("âçğ\u0131îöşûüi\u0307",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
}
_SCRIPTS = {
    "cp1251": re.compile("[\u0400-\u04ff]+"),
    "cp1253": re.compile("[\u0386-\u03ce]+"),
    "cp1255": re.compile("[\u05d0-\u05ea]+"),
    "cp1256": re.compile("[\u0621-\u06d2]+"),
    "cp874": re.compile("[\u0e01-\u0e4e]+"),
    "cp932": re.compile("[\u3005-\u30ff\u4e00-\u9fff]+"),
    "cp936": re.compile("[\u4e00-\u9fff]+"),
    "cp949": re.compile("[\uac00-\ud7a3]+"),
    "cp950": re.compile("[\u4e00-\u9fff]+"),
}
_CLEAR_LEAD = 0.2


@dataclass(frozen=True)
class Reading:
    """A code page, and the words that are not ASCII as it spells them."""

    encoding: str
    words: tuple[str, ...]


def likely_readings(data: bytes) -> list[Reading]:
    """The different ways to read the bytes that make sense. There is exactly one if the code page can be told."""
    lines = [line for line in data.splitlines() if not line.isascii()][: 20 * _MOST_WORDS]
    words = list(dict.fromkeys(word for word in _WORD.findall(b" ".join(lines)) if not word.isascii()))[:_MOST_WORDS]
    readings: dict[tuple[str, ...], Reading] = {}
    for encoding in (*_LATIN_ALPHABETS, *_SCRIPTS):
        try:
            spelt = tuple(word.decode(encoding) for word in words)
        except UnicodeDecodeError:
            continue
        if all(_well_spelt(word, encoding) for word in spelt):
            readings.setdefault(spelt, Reading(encoding, spelt))
    return _most_natural(_most_usual(list(readings.values())))


def _most_usual(readings: list[Reading]) -> list[Reading]:
    western = [reading for reading in readings if reading.encoding == _WESTERN]
    latin = [reading for reading in readings if reading.encoding in _LATIN_ALPHABETS]
    in_one_language = [reading for reading in latin if _in_one_alphabet("".join(reading.words), reading.encoding)]
    if western and (western[0] in in_one_language or not in_one_language):
        return western
    return western + in_one_language if western else readings


def _well_spelt(word: str, encoding: str) -> bool:
    signs = {sign for sign in _LETTERS.sub("", word) if not sign.isascii()}
    if not signs <= _PUNCTUATION | _SIGNS or _SIGN_AT_A_LETTER.search(word):
        return False
    return all(_is_a_word(run, encoding) for run in _LETTERS.findall(word) if not run.isascii())


def _is_a_word(letters: str, encoding: str) -> bool:
    if any(first.islower() and then.isupper() and not then.isascii() for first, then in pairwise(letters)):
        return False
    if encoding in _SCRIPTS:
        return bool(_SCRIPTS[encoding].fullmatch(letters))
    if len(letters) > 2 and not any(map(str.isascii, letters)):
        return False
    return encoding == _WESTERN or _in_one_alphabet(letters, encoding)


def _in_one_alphabet(text: str, encoding: str) -> bool:
    accented = {letter for run in _LETTERS.findall(text) for letter in run.lower() if not letter.isascii()}
    return any(accented <= set(alphabet) for alphabet in _LATIN_ALPHABETS[encoding])


def _most_natural(readings: list[Reading]) -> list[Reading]:
    """The reading whose letter frequencies clearly fit a language best, or else all of them, the best first."""
    if len(readings) < 2:
        return readings
    from charset_normalizer import from_bytes

    def fit(reading: Reading) -> float:
        match = from_bytes(" ".join(reading.words).encode(), cp_isolation=["utf_8"], threshold=1).best()
        return match.coherence - match.chaos if match else -1

    ranked = sorted(readings, key=fit, reverse=True)
    return ranked[:1] if fit(ranked[0]) - fit(ranked[1]) >= _CLEAR_LEAD else ranked
