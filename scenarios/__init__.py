"""What a study is, and how it gets in and out of files."""

from importlib import import_module
from typing import TYPE_CHECKING

from scenarios import examples
from scenarios.checks.doubts import check_study
from scenarios.errors import InputError, Problem
from scenarios.exporting import write_study
from scenarios.opening import read_study
from scenarios.reading.plans import read_plan, read_schedule
from scenarios.schema.digest import digest
from scenarios.schema.load import Load, Period, UncertainPeak
from scenarios.schema.operation import FuelLimit, Market, Reserve
from scenarios.schema.settings import (
    Area,
    BuildRule,
    CapacityShare,
    Costing,
    CrewPool,
    Economics,
    Exclusion,
    HydroCondition,
    Maintenance,
    Precedence,
    Reliability,
    Season,
    Variation,
)
from scenarios.schema.study import Study
from scenarios.schema.tables import (
    Block,
    Build,
    BuildLimit,
    Candidate,
    CapitalCost,
    Connection,
    EnergyShare,
    FuelPrice,
    HydroEnergy,
    MaintenanceJob,
    Outage,
    OutageState,
    Stage,
    TemperatureOutage,
    Unit,
)
from scenarios.schema.ties import Tie, TieCandidate
from scenarios.systems import system_of

if TYPE_CHECKING:
    from scenarios.importers.genx.study import import_genx
    from scenarios.importers.imported import Imported, ImportNote
    from scenarios.importers.pras.study import import_pras
    from scenarios.importers.pypsa.study import import_pypsa
    from scenarios.importers.rts_gmlc import import_rts_gmlc
else:
    _IMPORTERS = {
        "ImportNote": "imported",
        "Imported": "imported",
        "import_genx": "genx.study",
        "import_pras": "pras.study",
        "import_pypsa": "pypsa.study",
        "import_rts_gmlc": "rts_gmlc",
    }

    def __getattr__(name: str) -> object:
        """The importers take long to load, so they wait until they are asked for."""
        if name not in _IMPORTERS:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"scenarios.importers.{_IMPORTERS[name]}"), name)


__all__ = [
    "Area",
    "Block",
    "Build",
    "BuildLimit",
    "BuildRule",
    "Candidate",
    "CapacityShare",
    "CapitalCost",
    "Connection",
    "Costing",
    "CrewPool",
    "Economics",
    "EnergyShare",
    "Exclusion",
    "FuelLimit",
    "FuelPrice",
    "HydroCondition",
    "HydroEnergy",
    "ImportNote",
    "Imported",
    "InputError",
    "Load",
    "Maintenance",
    "MaintenanceJob",
    "Market",
    "Outage",
    "OutageState",
    "Period",
    "Precedence",
    "Problem",
    "Reliability",
    "Reserve",
    "Season",
    "Stage",
    "Study",
    "TemperatureOutage",
    "Tie",
    "TieCandidate",
    "UncertainPeak",
    "Unit",
    "Variation",
    "check_study",
    "digest",
    "examples",
    "import_genx",
    "import_pras",
    "import_pypsa",
    "import_rts_gmlc",
    "read_plan",
    "read_schedule",
    "read_study",
    "system_of",
    "write_study",
]
