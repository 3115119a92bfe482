"""Names as a note or a refusal gives them."""

from collections.abc import Iterable


def listed(names: Iterable[str], most: int | None = 5) -> str:
    """Names with commas between them, and a count in place of those past the most."""
    every = list(names)
    shown = every[:most]
    return ", ".join(shown) + (f" and {len(every) - len(shown)} more" if shown != every else "")
