"""Amounts and lists as a sentence gives them."""

from collections.abc import Container

from planner.output.words.columns import significant

_SCALES = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"), (1.0, ""))
_LISTED = 6


def scale_of(amount: float) -> tuple[float, str]:
    """The divisor that leaves an amount a few digits, and its word."""
    return next((scale for scale in _SCALES if abs(amount) >= scale[0]), _SCALES[-1])


def money(amount: float, currency: str) -> str:
    """Such as "16.21 billion USD"."""
    divisor, word = scale_of(amount)
    return f"{significant(amount / divisor)}{word} {currency}".strip()


def counted(number: int, noun: str) -> str:
    """Such as "1 unit" and "2 units"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: list[str]) -> str:
    """Such as "a, b and c"; a long list ends in how many more there are."""
    if len(items) > _LISTED + 1:
        items = [*items[:_LISTED], f"{len(items) - _LISTED} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def sentence(text: str, names: Container[str] = ()) -> str:
    """The text with a full stop, and a capital unless it starts with a key or one of `names`."""
    word = text.partition(" ")[0]
    if word.isalpha() and word not in names:
        text = text[0].upper() + text[1:]
    return text if text.endswith((".", "?")) else f"{text}."
