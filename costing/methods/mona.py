"""The mixture of normals approximation, which Song and Kim generalise."""

from dataclasses import dataclass
from typing import ClassVar

from costing.methods.moca import Moca


@dataclass(frozen=True, kw_only=True)
class Mona(Moca):
    """The populations and subsets of `Moca`, each kept to its mean and variance."""

    name: ClassVar[str] = "mona"
    order: ClassVar[int] = 2
