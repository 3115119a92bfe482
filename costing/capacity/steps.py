"""A fleet as the convolution takes it: one step for each block of the loading order."""

from typing import NamedTuple


class Step(NamedTuple):
    """One block of every unit in a row joins the fleet.

    `states` gives (MW, probability) for all that one unit of the row has loaded so far, this
    block included, so it *replaces* the row's earlier step: blocks of a unit fail together.
    The first state is the unit fully up. `top` marks the row's last block, the only one whose
    first state grows when the unit gets one more MW.
    """

    row: int
    units: int
    states: tuple[tuple[float, float], ...]
    top: bool = True


Stack = tuple[Step, ...]
