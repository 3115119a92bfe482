"""A study that is planned in a moment."""

from scenarios import Study

PLANT = {"forced_outage_rate": 0.05, "lifetime_years": 30, "max_per_stage": 4}


def tiny(**sweep):
    return Study(
        name="Tiny",
        economics={"discount_rate": 0.05, "value_of_lost_load": 200},
        reliability={"lolp": 0.01},
        load={"period": [{"hours": 8760, "points": [[0, 1.0], [1, 0.4]], "peak_mw": 300}]},
        units=[
            {"name": "old", "capacity_mw": 100, "count": 3, "forced_outage_rate": 0.08,
             "variable_cost_per_mwh": 40, "fuel": "oil"},
        ],
        candidates=[
            {"name": "coal", "capacity_mw": 100, "variable_cost_per_mwh": 20, "fuel": "coal",
             "capital_cost_per_kw": 1800, **PLANT},
            {"name": "gas", "capacity_mw": 50, "variable_cost_per_mwh": 50, "fuel": "gas",
             "capital_cost_per_kw": 500, **PLANT},
        ],
        forecast=[{"year": 2030, "peak_mw": 300}, {"year": 2035, "peak_mw": 400}],
        **sweep,
    )  # fmt: skip


def six_cases():
    return tiny(grid={"load_factor": [0.9, 1.0, 1.25], "lolp": [0.02, 0.002]})
