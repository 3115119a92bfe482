"""Which code page a table is in.

A table has only a few words that are not ASCII, too few for statistical detectors, so each page
is judged by whether those words come out well formed in the script that it encodes.
"""

import re
import unicodedata
from collections.abc import Set

_ALPHABETS = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp1255", "cp1256")
# The lead bytes of each page's everyday characters, and the lowest of their trail bytes.
_EVERYDAY = {
    "cp949": ((*range(0xA1, 0xA4), *range(0xB0, 0xC9)), 0xA1),
    "gbk": ((*range(0xA1, 0xA4), *range(0xB0, 0xD8)), 0xA1),
    "cp932": ((*range(0x81, 0x84), *range(0x88, 0x99)), 0x40),
    "cp950": (tuple(range(0xA1, 0xC7)), 0x40),
}
# Korean bytes are nearly always valid Chinese too; the words of this field tell them apart.
_OF_THE_FIELD = frozenset(
    "발전소화력수원자태양광풍석탄가스복합호기유류"
    "电厂站风光伏火水核煤气机组号能储燃油阳"
    "電廠風氣機組號儲陽発所力原子石炭号機"
    "実績需要万予測時刻日付负荷时间期負載間날짜시간요량부하"
)
_SYMBOLS = frozenset("€£¥¢°²µ–—‘’“”…·×№®™\xa0")
_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\x7e\x80-\xff]{0,200}")
_SAMPLE_WORDS = 300
_LEAST_SCORE = 0.7


def likeliest_page(data: bytes, familiar: Set[str]) -> str | None:
    """The code page that reads best, given `familiar` characters; None if none reads well."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 20) if first else 0
    words = list(dict.fromkeys(_WORD.findall(data, start, start + 2**20)))[:_SAMPLE_WORDS]
    scores = {}
    for page in (*_ALPHABETS, *_EVERYDAY):
        try:
            text = b" ".join(words).decode(page)
        except UnicodeDecodeError:
            continue
        scores[page] = _east_asian_score(text, page) if page in _EVERYDAY else _alphabet_score(text)
        others = [c in familiar for c in text if not c.isascii()]
        scores[page] += 0.5 * sum(others) / max(len(others), 1)
    best = max(scores, key=scores.__getitem__, default=None)
    if best is None or scores[best] < (1 if _mostly_utf8(b" ".join(words)) else _LEAST_SCORE):
        return None
    return best


def _mostly_utf8(data: bytes) -> bool:
    others = [c for c in data.decode(errors="replace") if not c.isascii()]
    return others.count("\ufffd") * 2 <= len(others)


def _east_asian_score(text: str, page: str) -> float:
    leads, least_trail = _EVERYDAY[page]
    points = []
    for match in re.finditer(r"[^\0-\x7f]+", text):
        around = text[max(0, match.start() - 1) : match.end() + 1]
        # One such character inside a Latin word is an accent that swallowed its neighbour.
        counts_kw = match[0] in "万萬千만천" and text.startswith("kW", match.end())
        stray = len(match[0]) == 1 and re.search("[A-Za-z]", around) and not counts_kw
        for character in match[0]:
            code = character.encode(page, errors="replace")
            everyday = len(code) == 2 and code[0] in leads and code[1] >= least_trail
            points.append((everyday and not stray) + 0.5 * (character in _OF_THE_FIELD))
    return sum(points) / max(len(points), 1)


def _alphabet_score(text: str) -> float:
    good = total = 0.0
    for word in re.findall(r"[A-Za-z\x80-\U0010ffff]+", text):
        count = sum(not c.isascii() for c in word)
        total += count
        parts = "".join(" " if c in _SYMBOLS else c for c in word).split()
        # A sign beside another accent or sign is more likely half of some other character.
        if not re.search(r"[^\0-\x7f]{2}", word) or parts == [word]:
            good += count * min(map(_word_score, parts), default=1.0)
    return good / max(total, 1)


def _word_score(word: str) -> float:
    if not word.isalpha():
        return 0.0
    scripts = {unicodedata.name(c, "?").split()[0] for c in word}
    if len(scripts) > 1:
        return 0.0
    if scripts == {"LATIN"} and not word.isascii():
        accents = sum(not c.isascii() for c in word)
        if accents > 1 and accents > 0.75 * len(word):
            return 0.0
    if word.islower() or word.istitle():
        return 1.0
    # Capitals, and scripts without case, are what East Asian bytes often look like.
    return 0.9 if word.upper() == word else 0.7 if scripts == {"LATIN"} else 0.0
