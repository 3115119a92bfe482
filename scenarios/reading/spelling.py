"""Telling a misspelt heading from one that means something else.

Likeness alone cannot: MTTF is one letter from MTTR, and `SO2 rate` one from `CO2 rate`.
"""

import re

from scenarios.schema.base import key_of

# Letters that a name needs for one slip and for two. Lower figures hint more, and more wrongly.
_ONE_SLIP, _TWO_SLIPS = 4, 10
# Words in their own right that lie within a slip or two of a word in some column's name.
_OTHER_WORDS = re.compile(
    r"min|max|pmin|mttf|[ew]?fo[fhm]|eforp|vom|co|co2e|ch4|so2|nox|mva|mvar|ac|dc|in|out"
    r"|count(r?y|er)|site|side|line|lift|head|lead|loan|prime|plan|planned|full|dual|date|state"
    r"|ratio|rating|rated|ramp|coal|loss|cash|list|past|fast|most|main|make|mode|stage|shortage"
    r"|peaker|valve|volume|generat(ion|ed)|profit|seasonal|availability|station|quality|capita"
    r"|[kmg]wh?(yr)?|kg|lb|btu|gj"
)


def is_misspelling(heading: str, key: str) -> bool:
    """Whether a heading is a slip of the keyboard for the name whose `key_of` is `key`."""
    written = key_of(heading)
    slips = (len(key) >= _ONE_SLIP) + (len(key) >= _TWO_SLIPS)
    if abs(len(written) - len(key)) > slips or written[:1] != key[:1]:
        return False
    if re.findall(r"\d", written) != re.findall(r"\d", key):
        return False
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading).casefold())
    if any(_OTHER_WORDS.fullmatch(word) and word not in key for word in words):
        return False
    return not _OTHER_WORDS.fullmatch(written) and _within(written, key, slips)


def _within(one: str, other: str, slips: int) -> bool:
    """Whether so many letters added, dropped, changed or swapped turn one into the other."""
    while one and other and one[0] == other[0]:
        one, other = one[1:], other[1:]
    if one == other or not slips:
        return one == other
    rests = [(one[1:], other), (one, other[1:]), (one[1:], other[1:])]
    if one[:2] == other[:2][::-1]:
        rests.append((one[2:], other[2:]))
    return any(_within(*rest, slips - 1) for rest in rests)
