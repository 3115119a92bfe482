"""Units of measure, as people write them in headings and cells."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

_MMBTU_GJ = Fraction("1.05505585262")
_SIZES: dict[str, dict[str, Fraction | int]] = {
    "power": {
        "w watt watts": Fraction(1, 10**6),
        "kw kwe kwp kwel kilowatt kilowatts 千瓦 квт": Fraction(1, 1000),
        "mw mwe mwp mwel mwac megawatt megawatts mwmed 兆瓦 мвт": 1,
        "gw gwe": 1000,
        "tw": 10**6,
    },
    "energy": {
        "wh": Fraction(1, 10**6),
        "kwh": Fraction(1, 1000),
        "mwh mwhe mwhel megawatthours": 1,
        "gwh": 1000,
        "twh": 10**6,
    },
    "heat": {
        "btu": Fraction(1, 10**6),
        "therm": Fraction(1, 10),
        "mmbtu dth": 1,
        "tbtu": 10**6,
        "kj": 1 / _MMBTU_GJ / 10**6,
        "mj": 1 / _MMBTU_GJ / 1000,
        "gj": 1 / _MMBTU_GJ,
        "tj": 1000 / _MMBTU_GJ,
        "pj": 10**6 / _MMBTU_GJ,
        "kcal": Fraction("4.1868") / _MMBTU_GJ / 10**6,
        "gcal": Fraction("4.1868") / _MMBTU_GJ,
    },
    "mass": {
        "g": Fraction(1, 10**6),
        "kg": Fraction(1, 1000),
        "lb lbs": Fraction("0.00045359237"),
        "t tonne tonnes": 1,
        "kt": 1000,
        "mt": 10**6,
    },
    "time": {
        "minute minutes mins": Fraction(1, 60),
        "h hr hrs hour hours": 1,
        "d day days": 24,
        "wk wks week weeks": 168,
        "mo month months": 730,
        "a y yr yrs year years annum": 8760,
    },
    "money": {"money currency": 1, "c ct cent cents ¢": Fraction(1, 100)},
    "": {
        "% pct percent": Fraction(1, 100),
        "pu fraction share ratio unit units no number # people persons": 1,
        "k thousand 千 천": 1000,
        "万 萬 만": 10_000,
        "m mn million": 10**6,
        "bn billion": 10**9,
    },
}
_WORDS = {
    word: (dimension, Fraction(size))
    for dimension, sizes in _SIZES.items()
    for words, size in sizes.items()
    for word in words.split()
}
_CODES = "usd eur gbp jpy cny krw inr cad aud nzd chf sek nok dkk pln czk brl mxn zar idr vnd"
_SIGNS = {"$": "$", "€": "EUR", "euro": "EUR", "£": "GBP", "¥": "¥", "₩": "KRW", "₹": "INR"}
_CURRENCIES = {code: code.upper() for code in _CODES.split()} | _SIGNS
_SHARED_SIGNS = {"$": ("USD", "CAD", "AUD", "NZD", "MXN", "BRL"), "¥": ("JPY", "CNY")}
_COUNTED = re.compile(r"[x×*]? ?(?:10\^(?P<power>\d)|1(?P<zeros>(?:[, ]?0){1,9})) ?(?P<unit>\D+)")
_DEGREES = re.compile(r"(°|º|o|deg(rees?)?)?[ ._]*(?P<scale>c(elsius)?|f(ahrenheit)?|kelvin)")
_TEMPERATURES = {"c": (Fraction(1), "0"), "f": (Fraction(5, 9), "32"), "k": (Fraction(1), "273.15")}
_PLAIN = re.compile(r"[-–—]|p\.u\.?|per unit|0 ?(-|–|to|\.\.) ?1")


@dataclass(frozen=True)
class Measure:
    """A unit: its size in MW, MWh, MMBtu, tonnes and hours, and the powers of its dimensions."""

    size: Fraction
    dimensions: frozenset[tuple[str, int]]
    currency: str | None = None
    zero: Decimal = Decimal(0)
    """For a temperature, its reading at 0 °C."""


@dataclass(frozen=True)
class Scale:
    """Turns figures in one unit into another: (figure − zero) × factor."""

    factor: Fraction = Fraction(1)
    zero: Decimal = Decimal(0)

    def __call__(self, figure: float) -> float:
        """In decimal, so that 8.2% is the very number that 0.082 is."""
        exact = Decimal(repr(float(figure))) - self.zero
        return float(exact * self.factor.numerator / self.factor.denominator)


SAME, PERCENT = Scale(), Scale(Fraction(1, 100))


@lru_cache(maxsize=4096)
def measure_of(text: str) -> Measure | None:
    """The unit that some text names, such as `k€/MW-yr`; None if it names none."""
    text = unicodedata.normalize("NFKC", text).casefold().strip()
    if _PLAIN.fullmatch(text):
        return Measure(Fraction(1), frozenset())
    text = re.sub(r"co2(eq?)?", " ", text).replace("us$", "usd").replace("per cent", "%")
    # Elsewhere in a heading these two words are no units.
    text = re.sub(r"(/|per)[ _]?start$", "", re.sub(r"(/|per)[ _]?min$", "/minute", text))
    if degrees := _DEGREES.fullmatch(text):
        size, zero = _TEMPERATURES[degrees["scale"][0]]
        return Measure(size, frozenset({("temperature", 1)}), zero=Decimal(zero))
    text = re.sub(r"[万萬만천]|千(?!瓦)", r"\g<0> ", text)
    words = re.findall(r"[^\W_]+|[^\s_.·*()-]", text)
    if not 0 < len(words) < 8:
        return None
    # `per_kw_year` leaves the money unsaid.
    words = ["money", *words] if words[0] in ("per", "/") else words
    size, sign, currency = Fraction(1), 1, None
    powers: Counter[str] = Counter()
    for word in words:
        if word in ("per", "/"):
            sign = -1
            continue
        if word[0] in "km" and word[1:] in _CURRENCIES:
            size, word = size * _WORDS[word[0]][1] ** sign, word[1:]
        if word in _CURRENCIES:
            currency, word = _CURRENCIES[word], "money"
        if word not in _WORDS:
            return None
        dimension, factor = _WORDS[word]
        size *= factor**sign
        powers[dimension] += sign
    return Measure(size, frozenset((d, n) for d, n in powers.items() if d and n), currency)


def counted_measure(text: str) -> Measure | None:
    """A unit that may have a power of ten before it, as in `10,000 kW` or `10^4 kW`."""
    text = re.sub("10([³⁴⁶])", r"10^\1", text)
    match = _COUNTED.fullmatch(unicodedata.normalize("NFKC", text).strip())
    if not match:
        return measure_of(text)
    given = measure_of(match["unit"])
    power = int(match["power"] or match["zeros"].count("0"))
    return given and replace(given, size=given.size * 10**power)


def scale_between(given: Measure, unit: str) -> Scale | None:
    """What turns figures in `given` into figures in `unit`; None if they measure other things.

    A `unit` may list spellings that mean the same, as in `MWh or MWh/year`.
    """
    for spelling in unit.split(" or "):
        wanted = measure_of(spelling)
        if wanted and wanted.dimensions == given.dimensions:
            return Scale(given.size / wanted.size, given.zero)
    return None


def same_currency(one: str, other: str) -> bool:
    """Whether two signs, codes or labels can mean the same money."""
    one, other = (_CURRENCIES.get(label.casefold(), label.upper()) for label in (one, other))
    return any(
        name in label
        for sign, label in ((one, other), (other, one))
        for name in (sign, *_SHARED_SIGNS.get(sign, ()))
    )
