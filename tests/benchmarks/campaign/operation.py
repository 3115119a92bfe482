"""Operating constraints: random features, and their enumeration."""

from tests.benchmarks.campaign.areas import WithTies
from tests.benchmarks.campaign.decisions import WithDecisions
from tests.benchmarks.campaign.enumeration import Enumeration
from tests.benchmarks.campaign.studies import _one_of


def _thermal(study):
    return [x for x in (*study["units"], *study["candidates"]) if "kind" not in x]


def _steps(study):
    load = study["load"]
    return len(load["mw"] if "mw" in load else next(iter(load["areas"].values())))


def commitment(random, study):
    """Most thermal rows committed, some with ramps, and at times reserves."""
    study["load"]["forecast_sigma"] *= random.random() < 0.3  # It takes seven times as long.
    for place, plant in enumerate(_thermal(study)):
        size_mw = plant["capacity_mw"]
        if not place or random.random() < 0.7:
            plant["min_stable_mw"] = _one_of(random, [0.3, 0.6]) * size_mw
            plant["start_cost"] = _one_of(random, [0, 20, 150]) * size_mw
            plant["min_up_hours"], plant["min_down_hours"] = random.choice([0, 6, 12], 2).tolist()
        if random.random() < 0.2:
            plant["ramp_mw_per_hour"] = 0.1 * size_mw
    price = _one_of(random, [None, 20.0, 500.0])
    reserves = [
        {"name": "up", "mw": 5.0, "load_share": 0.05, "shortfall_price_per_mwh": price},
        {"name": "down", "direction": "down", "mw": 8.0, "shortfall_price_per_mwh": 30.0},
    ]
    study["reserve"] = [reserve for reserve in reserves if random.random() < 0.4]


def markets(random, study):
    """One whose price is at times below 0, with a part that is firm."""
    prices = random.uniform(-20, 110, _steps(study)).round(1)
    study["profiles"] = study.get("profiles", {}) | {"price": prices}
    import_mw, export_mw = _one_of(random, [(30.0, 0.0), (0.0, 40.0), (20.0, 60.0)])
    market = {"name": "pool", "import_mw": import_mw, "export_mw": export_mw}
    market |= {"firm_mw": _one_of(random, [0, 0.5, 1]) * import_mw, "price_profile": "price"}
    study["markets"] = [market | ({"area": "a"} if "areas" in study["load"] else {})]


def fuels(random, study):
    """A limit or take-or-pay on the first row's fuel."""
    plants = _thermal(study)
    for plant in plants:
        plant["heat_rate_mmbtu_per_mwh"] = _one_of(random, [7.0, 11.0])
    study["fuel_prices"] = [
        {"fuel": x, "price_per_mmbtu": 3.0} for x in {x["fuel"] for x in plants}
    ]
    mmbtu = study["forecast"][0]["peak_mw"] * random.uniform(15_000, 50_000)
    limit = {_one_of(random, ["min_mmbtu", "max_mmbtu"]): mmbtu}
    study["fuel_limits"] = [{"fuel": plants[0]["fuel"], **limit}]


def losses(random, study):
    """On every tie, and at times a limit on one area's CO2."""
    for tie in (*study["ties"], *study["tie_candidates"]):
        tie["loss"] = _one_of(random, [0.02, 0.1])
    if random.random() < 0.5:
        study["units"][1]["co2_t_per_mwh"] = 1.0
        limit_t = study["forecast"][0]["peak_mw"] * random.uniform(1000, 4000)
        study["area"] = [*study.get("area", ()), {"name": "b", "co2_limit_t": limit_t}]


class WithLimits(Enumeration):
    """The costing says whether its dispatch could keep each limit on CO2 and on fuel."""

    def keeps_other_limits(self, t, system, costs):
        kept = not any(limit.broken for limit in costs.limits)
        return kept and super().keeps_other_limits(t, system, costs)


class WithTiesAndLimits(WithLimits, WithTies):
    pass


class WithDecisionsAndLimits(WithLimits, WithDecisions):
    pass
