"""Telling a misspelt name from one that means something else.

Likeness alone cannot: MTTF is one letter from MTTR, and `SO2 rate` one from `CO2 rate`.
"""

import re

from rapidfuzz.distance import OSA

# Letters that a name needs for one slip and for two. Lower figures hint more, and more wrongly.
_ONE_SLIP, _TWO_SLIPS = 4, 10
# Words in their own right that lie within a slip or two of a word in some column's name.
_OTHER_WORDS = re.compile(
    r"min|max|pmin|mtt[fr]|mtbf|[ew]?fo[fhm]|eforp|[fv]om|co|co2e|ch4|so2|nox|mva|mvar|ac|dc|in|out"
    r"|count(r?y|er)|site|side|line|lift|head|lead|loan|prime|plan|planned|full|dual|date|state"
    r"|ratio|rating|rated|ramp|coal|loss|cash|list|past|fast|most|main|make|mode|stage|shortage"
    r"|peaker|valve|volume|generat(ion|ed)|profit|seasonal|availability|station|quality|capita"
    r"|up|down|discharge|[kmg]wh?(yr)?|kg|lb|btu|gj"
)


def words_of(name: str) -> str:
    """A name as lower-case words, so that `HourEnding` and `hour_ending` are alike."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", name).casefold().strip()


def is_misspelling(written: str, name: str) -> bool:
    """Whether some text is a slip of the keyboard for a name."""
    own, meant = words_of(written).split(), words_of(name).split()
    letters, wanted = "".join(own), "".join(meant)
    slips = (len(wanted) >= _ONE_SLIP) + (len(wanted) >= _TWO_SLIPS)
    return (
        letters[:1] == wanted[:1]
        and OSA.distance(letters, wanted, score_cutoff=slips) <= slips
        and re.findall(r"\d", letters) == re.findall(r"\d", wanted)
        and not any(map(_OTHER_WORDS.fullmatch, {*own, letters} - {*meant, wanted}))
    )
