"""Products over a loading order in which a unit's later block replaces its earlier one."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple, TypeVar

_Product = TypeVar("_Product")


class Span(NamedTuple):
    """Step number `step` is part of the levels from `step` + 1 to just before `end`."""

    step: int
    end: int


def spans_of(owners: Sequence[Hashable]) -> list[Span]:
    """How long each step lasts: until the next step of the same owner."""
    ends: dict[Hashable, int] = {}
    spans = []
    for step in reversed(range(len(owners))):
        spans.append(Span(step, ends.get(owners[step], len(owners) + 1)))
        ends[owners[step]] = step + 1
    return spans[::-1]


def products_by_level(
    spans: Sequence[Span],
    levels: int,
    empty: _Product,
    joined: Callable[[_Product, int], _Product],
) -> Iterator[_Product]:
    """The product at each level of the steps that span it; `joined` multiplies by one step.

    Halving the range of levels takes n log n multiplications at most, and no division, which
    would amplify rounding.
    """

    def within(low: int, high: int, product: _Product, rest: Sequence[Span]) -> Iterator[_Product]:
        pending = []
        for span in rest:
            if span.step < low and span.end >= high:
                product = joined(product, span.step)
            elif span.step + 1 < high and span.end > low:
                pending.append(span)
        if any(span.end < high for span in pending):
            middle = (low + high) // 2
            yield from within(low, middle, product, pending)
            yield from within(middle, high, product, pending)
            return
        entering = {span.step + 1 for span in pending}
        for level in range(low, high):
            if level in entering:
                product = joined(product, level - 1)
            yield product

    return within(0, levels, empty, spans)
