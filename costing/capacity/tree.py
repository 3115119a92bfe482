"""The order of convolutions that reaches every level of a stack without undoing any.

With single blocks it is a chain. A lower block is in the fleet only until its row's next step
replaces it, so the levels are halved until each step either spans a range or lasts to its end.
"""

from typing import NamedTuple

from costing.capacity.steps import Stack


class Tree(NamedTuple):
    """Node n is node `parent[n]` with step `step[n]` added. Node 0 is empty; parents come first."""

    parent: list[int]
    step: list[int]
    node_of_level: list[int]


def tree_of(stack: Stack) -> Tree:
    """Step s is in the fleet from level s + 1 until its row's next step."""
    levels = len(stack) + 1
    if len({step.row for step in stack}) == len(stack):
        return Tree([0, *range(levels - 1)], [*range(-1, levels - 1)], [*range(levels)])
    until = [levels] * len(stack)
    latest: dict[int, int] = {}
    for index, step in enumerate(stack):
        if step.row in latest:
            until[latest[step.row]] = index + 1
        latest[step.row] = index
    tree = Tree([0], [-1], [0] * levels)

    def extend(node: int, step: int) -> int:
        tree.parent.append(node)
        tree.step.append(step)
        return len(tree.parent) - 1

    def cover(low: int, high: int, node: int, steps: list[int]) -> None:
        partial = []
        for step in steps:
            if step < low and until[step] >= high:
                node = extend(node, step)
            elif step + 1 < high and until[step] > low:
                partial.append(step)
        if any(until[step] < high for step in partial):
            middle = (low + high) // 2
            cover(low, middle, node, partial)
            cover(middle, high, node, partial)
            return
        tree.node_of_level[low] = node
        for step in partial:
            node = tree.node_of_level[step + 1] = extend(node, step)

    cover(0, levels, 0, list(range(len(stack))))
    return tree
