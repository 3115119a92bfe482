"""The reserve products of RTS-GMLC."""

from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np

from costing.arrays import Floats
from scenarios.errors import InputError, Problem
from scenarios.importers.effects import COST_LOW
from scenarios.importers.rows import Rows, rounded
from scenarios.importers.rts_series import Pointers
from scenarios.importers.source import filled, located, table_at, unique_names
from scenarios.schema.operation import Reserve

RESERVES_FILE = "reserves.csv"
LOST_LOAD_PER_MWH, _SHORTFALL_PER_MWH = 10_000.0, 1000.0
"""The data price neither. Both are well above the cost of any start, and reserve goes first."""
_COLUMNS = ("Reserve Product", "Direction", "Eligible Regions", "Eligible Device SubCategories")


def add_reserves(
    folder: Path,
    pointers: Pointers,
    areas: Collection[str],
    fuels: Mapping[str, set[str]],
    rows: Rows,
) -> None:
    """Products that differ only in their timeframe are one. `fuels` are those of each category."""
    if not (path := located(folder, RESERVES_FILE)):
        raise InputError(Problem(f"has no {RESERVES_FILE}; restore it", str(folder)))
    table = table_at(path, (*_COLUMNS, "Requirement (MW)"), rows.log)
    needs: dict[tuple[str, tuple[str, ...], tuple[str, ...]], dict[str, Floats]] = {}
    texts = unique_names(table, _COLUMNS[0]), *map(table.texts, _COLUMNS[1:])
    for name, way, regions, kinds, mw in zip(
        *texts, filled(table, "Requirement (MW)"), strict=True
    ):
        own = _listed(regions) if set(_listed(regions)) < set(areas) else ()
        givers = tuple(sorted({fuel for kind in _listed(kinds) for fuel in fuels.get(kind, ())}))
        needs.setdefault((way.lower(), own, givers), {})[name] = pointers.need_mw(name, mw)
    for (way, own, givers), products in needs.items():
        name, need_mw = " + ".join(products), np.sum(list(products.values()), axis=0)
        reserve: dict[str, object] = {"name": name, "direction": way, "areas": own, "fuels": givers}
        reserve |= {"mw": rounded(need_mw.max()), "shortfall_price_per_mwh": _SHORTFALL_PER_MWH}
        shape = rows.profile(name, need_mw / need_mw.max()) if np.ptp(need_mw) else None
        rows.add(Reserve.model_validate(reserve | {"profile": shape}))
        cause = "reserve comes from any plant of an eligible fuel, however slowly it ramps"
        rows.log.warn(cause, COST_LOW, *products)
    message = f"lost load costs {LOST_LOAD_PER_MWH:,g} per MWh, and lacking reserve"
    rows.log.add("assumed", f"{message} {_SHORTFALL_PER_MWH:,g}")


def _listed(text: str) -> tuple[str, ...]:
    return tuple(part.strip() for part in text.strip("()").split(","))
