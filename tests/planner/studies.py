"""Small studies for the tests of the verbs, the command line, storage and the report."""

import numpy as np

from scenarios import Build, Candidate, Outage, Study, Unit

MARKUP = "</script><b>A&B"
FORMULA = "=1+1 [bold] é"
LOAD_MW = 100 + 40 * np.sin(np.arange(8736) * 2 * np.pi / 24) * np.linspace(1, 0.5, 8736)
PLAN = (Build(year=2030, candidate=MARKUP, count=1), Build(year=2032, candidate="peaker", count=2))
SCHEDULE = (
    Outage(unit=FORMULA, number=1, start_week=40),
    Outage(unit=FORMULA, number=2, start_week=45),
)
FUTURES = (
    {"name": "slow", "probability": 0.6, "load_factor": 0.85},
    {"name": MARKUP, "probability": 0.4, "load_factor": 1.1},
)


def awkward(**changes):
    """Two stages, with names that HTML, rich and spreadsheets would each like to interpret."""
    thermal = {"forced_outage_rate": 0.05, "mttr_hours": 40}
    life = {"lifetime_years": 20, "max_per_stage": 3, "forced_outage_rate": 0.05}
    study = Study(
        name=f"Study of {MARKUP}",
        load=LOAD_MW,
        economics={"discount_rate": 0.07, "value_of_lost_load": 2000, "end_year": 2033},
        reliability={"lolp": 0.01},
        units=[
            Unit(
                name=FORMULA,
                capacity_mw=60,
                count=2,
                fuel="coal",
                maintenance_weeks=2,
                variable_cost_per_mwh=20,
                **thermal,
            ),
            Unit(
                name="old", capacity_mw=30, count=2, fuel="oil", variable_cost_per_mwh=70, **thermal
            ),
        ],
        candidates=[
            Candidate(
                name=MARKUP,
                fuel=MARKUP,
                capacity_mw=50,
                variable_cost_per_mwh=25,
                capital_cost_per_kw=600,
                **life,
            ),
            Candidate(
                name="peaker",
                fuel="gas",
                capacity_mw=20,
                variable_cost_per_mwh=90,
                capital_cost_per_kw=400,
                **life,
            ),
        ],
        forecast=[{"year": 2030, "peak_mw": 160}, {"year": 2032, "peak_mw": 200}],
    )
    return study.replace(**changes)


def provable(**changes):
    """The same with no maintenance, and a load of three-hour steps."""
    study = awkward(load={"mw": LOAD_MW[::3], "step_minutes": 180}, **changes)
    return study.replace(units=[unit.replace(maintenance_weeks=0) for unit in study.units])


def with_battery():
    battery = Unit(name="battery", kind="storage", capacity_mw=20, storage_mwh=60)
    return provable().replace(units=[*provable().units, battery])


def windy(**changes):
    """The same with dates, and more wind than its nights can take."""
    wind = Unit(name="wind", kind="variable", fuel="<i>wind", capacity_mw=200, profile="wind")
    study, steps = provable(**changes), np.arange(len(LOAD_MW[::3]))
    return study.replace(
        load=study.load.replace(start="2019-01-01"),
        units=[*study.units, wind],
        profiles={"wind": 0.5 + 0.45 * np.sin(steps / 5)},
    )


def with_battery_briefly():
    """The same on two weeks of load, which are far quicker to cost."""
    load = {"mw": LOAD_MW[:336:3], "step_minutes": 180, "represents_hours": 8736}
    return with_battery().replace(load=load, reliability={"lolp": 0.003})


def in_areas():
    """The same in two areas, with a tie to build."""
    study, mw = with_battery(), LOAD_MW[:336:3]
    line = {"from_area": MARKUP, "to_area": "east", "capacity_mw": 20}

    def placed(plants):
        return [x.model_dump() | {"area": ("east", MARKUP)[k % 2]} for k, x in enumerate(plants)]

    loads = {"east": mw, MARKUP: np.roll(mw, 1) / 2}
    return study.replace(
        load={"areas": loads, "step_minutes": 180, "represents_hours": 8736},
        units=placed(study.units),
        candidates=placed(study.candidates),
        ties=[line | {"name": "old line"}],
        tie_candidates=[
            line | {"name": "line", "capital_cost_per_kw": 99, "lifetime_years": 40, "max_total": 1}
        ],
        area=[{"name": "east", "lole_hours": 60}],
    )


def impossible():
    """A limit that no plan can keep."""
    return awkward(forecast=[{"year": 2030, "peak_mw": 160}, {"year": 2032, "peak_mw": 900}])


def large(rows=200):
    """Many rows of one unit each, all with maintenance."""
    random = np.random.default_rng(0)
    fuels = {"nuclear": 8, "coal": 25, "gas": 45, "biomass": 60, "oil": 110}
    units = [
        Unit(
            name=f"{fuel.capitalize()} station {row + 1}",
            fuel=fuel,
            capacity_mw=int(random.integers(20, 300)),
            forced_outage_rate=0.06,
            variable_cost_per_mwh=fuels[fuel] * random.uniform(0.7, 1.3),
            maintenance_weeks=int(random.integers(1, 6)),
        )
        for row, fuel in enumerate(random.choice(list(fuels), rows).tolist())
    ]
    peak_mw = 0.88 * sum(unit.capacity_mw for unit in units)
    return Study(name="A large fleet", load=LOAD_MW * peak_mw / LOAD_MW.max(), units=units)


def spread_schedule(study):
    """Outages one after another round the year."""
    return [Outage(unit=unit.name, start_week=1 + row % 47) for row, unit in enumerate(study.units)]
