"""The Resource: what a kind of plant tells the costing about itself.

Plant meets load in three ways, and the analytic methods, their marginals, the bounds and the
simulation are all written in terms of these, never of kinds:

    blocks    capacity with a place in the loading order, which `water` may limit in energy
    output    what the weather gives, taken off the load before anything is dispatched
    store     energy moved from one hour to another

A kind is a subclass in a module of this folder. It is found by its `kind`, so nothing lists it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING, ClassVar, Protocol

from costing.arrays import Floats

if TYPE_CHECKING:
    from costing.resources.hydro import Water
    from costing.resources.storage import Store
    from costing.resources.unit import Block, Unit

_KINDS: dict[str, type[Resource]] = {}


class MarginalValues(Protocol):
    """What a dispatch would gain from a little more of one row, for each of some figures."""

    def per_block_mw(self, row: int) -> Floats:
        """For 1 MW more in the loading order."""

    def per_output_mw(self, row: int, shape: Floats) -> Floats:
        """For `shape[t]` MW more off the load in each step, while the unit is up."""

    def per_store_mw(self, row: int) -> Floats:
        """For 1 MW more of a store's power."""


class Resource(ABC):
    """The model of one row of plant. Every figure is for one of its units."""

    kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            _KINDS[cls.kind] = cls

    def __init__(self, unit: Unit) -> None:
        self.unit = unit

    def fault(self) -> str | None:
        """Why the unit's figures do not describe a plant of this kind, if they do not."""
        if self.unit.blocks:
            return "blocks are for thermal units, and replace must_run_mw"
        if not self.blocks and (self.unit.partial_outages or self.unit.must_run_mw):
            return f"a {self.kind} unit has no partial outages and no must-run part"
        if not self.blocks and (self.unit.min_stable_mw or self.unit.ramp_mw_per_hour is not None):
            return f"a {self.kind} unit has no least output and no ramp"
        return None

    @property
    def blocks(self) -> tuple[Block, ...]:
        """Its blocks in the loading order, from the bottom up; none if it changes the load."""
        return ()

    @property
    def derating(self) -> Floats | None:
        """The share of its blocks that the weather leaves in each step."""
        return None

    @property
    def water(self) -> Water | None:
        """The limits on the energy of its blocks. A bound prices them instead of keeping them."""
        return None

    @property
    def output(self) -> Floats | None:
        """The share of its capacity that comes off the load in each step."""
        return None

    @property
    def store(self) -> Store | None:
        """What it can charge, hold and discharge. A bound lets it trade at fixed prices."""
        return None

    @abstractmethod
    def marginal(self, values: MarginalValues, row: int) -> Floats:
        """The change in each figure for 1 MW more capacity on one unit."""


def resource_named(kind: str) -> type[Resource] | None:
    """The model of a kind of plant; None if there is no such kind."""
    return _KINDS.get(kind) or kinds().get(kind)


def kinds() -> dict[str, type[Resource]]:
    """Every kind of plant, by name."""
    folder = import_module("costing.resources")
    for module in iter_modules(folder.__path__):
        import_module(f"{folder.__name__}.{module.name}")
    return _KINDS
