"""An import keeps a network's meaning, or warns of what it changes.

Costs are worked by hand. Each snapshot lasts half a year, with a load of 50 and then 100 MW.
"""

import re

import pytest

import planner
from scenarios import InputError, import_pypsa
from scenarios.importers.pypsa.attributes import ATTRIBUTES

HALF = 4380
PERIODS = {
    "snapshots": ",period,timestep,objective,stores,generators\n"
    + "\n".join(f"{i},{2030 + i // 2 * 10},{i % 2},4380,4380,4380" for i in range(4)),
    "investment_periods": "period,objective,years\n2030,10,10\n2040,10,10",
    "loads__p_set": ",town\n0,50\n1,100\n2,50\n3,100",
}
HUB = {"buses": "name,carrier\nb,AC\nhub,other"}
PLANTS = "name,bus,p_nom,marginal_cost"
GAS = "gas,b,120,50"
BATTERY = "name,bus,p_nom,cyclic_state_of_charge"
TWO_PLANTS = f"{PLANTS}\n{GAS}\ncoal,b,70,10"
STEPS = "name,gas,gas\nattribute,p_pu,marginal_cost\nbreakpoint,,\n0,0,0\n1,0.5,10\n2,1,30"
PRICES, WIND = ",pool\n0,-5\n1,30", ",wind\n0,1\n1,0.5"
HOURS = {"snapshots": "name,objective,stores,generators\n0,4380,1,4380\n1,4380,1,4380"}
CABLE = "name,bus0,bus1,p_nom_extendable,p_nom_mod,lifetime,capital_cost"
MODULES = "name,bus,p_nom,marginal_cost,p_nom_extendable,p_nom_mod,capital_cost,build_year,lifetime"


def total_cost(study):
    return (
        planner.plan(study, gap=1e-7) if study.candidates else planner.evaluate(study, [])
    ).total_cost


def warnings(imported):
    """Those on meaning, without the ones on outage data that every network gets."""
    notes = (note for note in imported.notes if note.action == "warning")
    return [note.sentence() for note in notes if "--carriers" not in note.message]


KEPT = {
    "a series of p_set": (
        {"generators": f"{PLANTS}\n{GAS}\nchp,b,80,70", "generators__p_set": ",chp\n0,30\n1,10"},
        HALF * (110 * 50 + 40 * 70),
    ),
    "a static p_set": (
        {"generators": f"{PLANTS},p_set\n{GAS},\nchp,b,80,0,20"},
        HALF * 110 * 50,
    ),
    "a static p_set from before version 1": (
        {
            "generators": f"{PLANTS},p_set\n{GAS},0\nchp,b,80,0,20",
            "network": "name,pypsa_version\nold,0.35.2",
        },
        HALF * 20 * 50,
    ),
    "stepped costs": (
        {"generators": f"{PLANTS}\ngas,b,120,0", "generators__marginal_cost__pw": STEPS},
        HALF * (110 * 10 + 40 * 30),
    ),
    "stepped costs, derated and with a least output": (
        {
            "generators": f"{PLANTS},p_min_pu,p_max_pu\ngas,b,120,0,0.25,0.75\nsun,b,30,0,0,1",
            "generators__marginal_cost__pw": STEPS,
        },
        HALF * (90 * 10 + 10 * 30),
    ),
    "a quadratic cost": (
        {"generators": f"{PLANTS},marginal_cost_quadratic\ngas,b,100,5,0.2"},
        HALF * (150 * 5 + 0.2 * (50**2 + 100**2)),
    ),
    "wind behind a link that clips it": (
        {
            **HUB,
            "generators": f"{PLANTS}\n{GAS}\nwind,hub,100,0",
            "generators__p_max_pu": ",wind\n0,0.2\n1,0.9",
            "links": "name,bus0,bus1,p_nom,efficiency\ncable,hub,b,60,0.9",
        },
        HALF * (150 - 18 - 54) * 50,
    ),
    "wind and sun behind one link, on a bus of the default carrier": (
        {
            "buses": "name\nb\nhub",
            "generators": f"{PLANTS}\n{GAS}\nwind,hub,100,0\nsun,hub,50,1",
            "generators__p_max_pu": ",wind,sun\n0,0.2,0.2\n1,0.5,1",
            "links": "name,bus0,bus1,p_nom\ncable,hub,b,60",
        },
        HALF * ((150 - 30 - 60) * 50 + 20),
    ),
    "a cheap fuel that falls short": (
        {
            **HUB,
            "generators": f"{PLANTS}\nwell,hub,120,10\nship,hub,inf,30",
            "links": "name,bus0,bus1,p_nom,efficiency\nturbine,hub,b,400,0.5",
        },
        HALF * (220 * 10 + 80 * 30),
    ),
    "a stock of fuel": (
        {
            **HUB,
            "generators": f"{PLANTS}\n{GAS}",
            "stores": "name,bus,e_nom,e_initial\npile,hub,1e5,1e5",
            "links": "name,bus0,bus1,p_nom,efficiency\nboiler,hub,b,100,0.4",
        },
        (HALF * 150 - 4e4) * 50,
    ),
    "a store on the electric bus": (
        {
            "generators": TWO_PLANTS,
            "stores": "name,bus,e_nom,e_cyclic\ntank,b,43800,True",
        },
        HALF * (130 * 10 + 20 * 50),
    ),
    "a store that charges slowly": (
        {
            "generators": TWO_PLANTS,
            "storage_units": f"{BATTERY},p_min_pu,max_hours\ns,b,20,True,-0.25,9000",
        },
        HALF * (125 * 10 + 25 * 50),
    ),
    "a store behind a weak charger": (
        {
            **HUB,
            "generators": TWO_PLANTS,
            "stores": "name,bus,e_nom,e_cyclic\ntank,hub,1e6,True",
            "links": "name,bus0,bus1,p_nom,efficiency\nin,b,hub,10,0.8\nout,hub,b,40,0.5",
        },
        HALF * (130 * 10 + 26 * 50),
    ),
    **{
        f"a reservoir of {hours} hours": (
            {
                "generators": TWO_PLANTS,
                "storage_units": f"{BATTERY},p_min_pu,max_hours,efficiency_dispatch\n"
                f"dam,b,20,True,0,{hours},0.5",
                "storage_units__inflow": ",dam\n0,30\n1,0",
            },
            HALF * ((105 + kept_mw) * 10 + (30 - kept_mw) * 50),
        )
        for hours, kept_mw in ((0, 0), (2190, 5), (9000, 15))
    },
    "pumps on a river": (
        {
            "generators": TWO_PLANTS,
            "storage_units": f"{BATTERY},max_hours,p_min_pu,efficiency_store,inflow\n"
            "s,b,40,True,9000,-0.25,0.5,4",
        },
        HALF * (130 * 10 + 17 * 50),
    ),
    "a fuelled plant that the weather derates": (
        {
            "generators": f"{PLANTS}\n{GAS}\ncoal,b,80,30\nnuclear,b,30,5",
            "generators__p_max_pu": ",coal\n0,1\n1,0.5",
        },
        HALF * (60 * 5 + 60 * 30 + 30 * 50),
    ),
    "plants named for load": (
        {"generators": f"{PLANTS}\nbase load,b,100,20\npeak load,b,40,1200\nVoll,b,10,5"},
        HALF * (130 * 20 + 20 * 5),
    ),
    "an overnight cost": (
        {
            "generators": "name,bus,p_nom_extendable,p_nom_mod,overnight_cost,discount_rate,"
            "lifetime\nnew,b,True,25,5e5,0.1,2"
        },
        100 * 5e5 * 1.21 / 2.1,
    ),
    "costs and profiles of a later period": (
        {
            **PERIODS,
            "generators": f"{PLANTS}\n{GAS}\nwind,b,40,0",
            "generators__marginal_cost": ",gas\n0,50\n1,50\n2,80\n3,80",
            "generators__p_max_pu": ",wind\n0,0\n1,0.5\n2,1\n3,0.25",
        },
        10 * HALF * (130 * 50 + 100 * 80),
    ),
    "a series of prices": (
        {"generators": f"{TWO_PLANTS}\npool,b,40,0", "generators__marginal_cost": PRICES},
        HALF * (40 * -5 + 80 * 10 + 30 * 30),
    ),
    "a series of prices on a fuel behind a link": (
        {
            **HUB,
            "generators": f"{TWO_PLANTS}\npool,hub,inf,0",
            "generators__marginal_cost": PRICES,
            "links": "name,bus0,bus1,p_nom,efficiency\nturbine,hub,b,80,0.5",
        },
        HALF * (40 * -10 + 80 * 10 + 30 * 50),
    ),
    "sales": (
        {
            "generators": f"{PLANTS},p_min_pu,p_max_pu\n{GAS},0,1\ncoal,b,70,10,0,1\n"
            "out,b,15,30,-1,0"
        },
        HALF * (135 * 10 + 30 * 50 - 15 * 30),
    ),
    "a least energy": (
        {"generators": f"{PLANTS},e_sum_min\n{GAS},{HALF * 70}\ncoal,b,70,10,-inf"},
        HALF * (80 * 10 + 70 * 50),
    ),
    "a ramp": (
        {
            **HOURS,
            "generators": f"{PLANTS},ramp_limit_up,ramp_limit_down\n{GAS},,\ncoal,b,70,10,0.1,0.1",
        },
        HALF * (107 * 10 + 43 * 50),
    ),
    "a store that leaks": (
        {
            **HOURS,
            "generators": TWO_PLANTS,
            "storage_units": f"{BATTERY},standing_loss\ns,b,20,True,0.25",
        },
        HALF * (140 * 10 + 15 * 50),
    ),
    "wind that is dearer than a plant": (
        {"generators": f"{PLANTS}\nold,b,90,5\nwind,b,30,15", "generators__p_max_pu": WIND},
        HALF * (140 * 5 + 10 * 15),
    ),
    "must-run output before wind": (
        {
            "generators": f"{PLANTS},p_min_pu\nold,b,120,5,0.3\nwind,b,30,0,0",
            "generators__p_max_pu": WIND,
        },
        HALF * (36 + 85) * 5,
    ),
    "a plant of any size": (
        {
            "generators": f"{MODULES},p_nom_max\n{GAS},False,0,0,0,9,inf\n"
            "new,b,0,9,True,0,70,0,9,33.3"
        },
        HALF * (66.6 * 9 + 83.4 * 50) + 33.3 * 70,
    ),
    "a cable that is built for a farm": (
        {
            **HUB,
            "generators": f"{PLANTS}\n{GAS}\nwind,hub,50,0",
            "generators__p_max_pu": WIND,
            "links": f"{CABLE}\ncable,hub,b,True,20,30,{HALF * 55}",
        },
        # Two modules carry 40 and 25 MW. The second saves 25 × 50 for 20 × 55, a third 10 × 50.
        HALF * (85 * 50 + 40 * 55),
    ),
    "a turbine that its well does not fill": (
        {
            **HUB,
            "generators": f"{PLANTS}\n{GAS}\nwell,hub,50,5",
            "links": f"{CABLE}\nturbine,hub,b,True,20,30,1000",
        },
        HALF * (100 * 5 + 50 * 50) + 60 * 1000,
    ),
    "a plant that is built for its p_set": (
        {"generators": f"{MODULES},p_set\n{GAS},False,0,0,0,9,\nnew,b,0,70,True,20,900,0,9,30"},
        HALF * (60 * 70 + 90 * 50) + 40 * 900,
    ),
    "a store whose three sizes are chosen": (
        {
            **HOURS,
            **HUB,
            "generators": TWO_PLANTS,
            "stores": "name,bus,e_nom_extendable,e_cyclic,capital_cost,lifetime\n"
            "t,hub,True,True,7,9",
            "links": "name,bus0,bus1,p_nom_extendable,efficiency,capital_cost\n"
            "in,b,hub,True,0.8,100\nout,hub,b,True,0.5,300",
        },
        HALF * (140 * 10 + 22 * 50) + 20 * 100 + 16 * (7 + 300),
    ),
    "a store of chosen energy between links that stand": (
        {
            **HOURS,
            **HUB,
            "generators": TWO_PLANTS,
            "stores": "name,bus,e_nom_extendable,e_cyclic,capital_cost,lifetime,e_nom_max\n"
            "t,hub,True,True,7,9,6",
            "links": "name,bus0,bus1,p_nom,efficiency\nin,b,hub,10,0.8\nout,hub,b,40,0.5",
        },
        HALF * (127.5 * 10 + 27 * 50) + 6 * 7,
    ),
    "a candidate's cost in a later period": (
        {
            **PERIODS,
            "generators": f"{MODULES}\nnew,b,0,0,True,50,1000,2030,20",
            "generators__marginal_cost": ",new\n0,50\n1,50\n2,80\n3,80",
        },
        10 * HALF * 150 * (50 + 80) + 20 * 100 * 1000,
    ),
    **{
        f"a life from {built} of {life} years": (
            {
                **PERIODS,
                "generators": f"{MODULES}\n{GAS},False,0,0,0,inf\n"
                f"new,b,0,0,True,50,1000,{built},{life}",
            },
            years * 100 * 1000 + (20 - years) * HALF * 150 * 50,
        )
        for built, life, years in ((2015, 20, 10), (2030, 3, 10), (2029, 12, 20), (2031, 10, 10))
    },
}


@pytest.mark.parametrize(("files", "cost"), KEPT.values(), ids=KEPT)
def test_the_study_costs_what_the_network_does(network, files, cost):
    imported = network(**files)
    assert total_cost(imported.study) == pytest.approx(cost, rel=1e-6)
    assert not warnings(imported)


@pytest.mark.parametrize(
    ("column", "value", "more"),
    [("start_up_cost", 1200, 1200 * 37.5 / 120), ("stand_by_cost", 60, HALF * 60 * 150 / 120)],
)
def test_commitment_is_pypsa_s_linearised_one(network, column, value, more):
    """At 50 MW no more than 62.5 MW can be on. A start is paid once, whatever the weights."""
    generators = f"{PLANTS},committable,p_min_pu,{column}\n{GAS},True,0.8,{value}"
    imported = network({"value_of_lost_load": 1000}, **HOURS, generators=generators)
    assert total_cost(imported.study) - HALF * 150 * 50 == pytest.approx(more, rel=1e-4)
    assert "linearized_unit_commitment" in warnings(imported)[0]


def test_maintenance_in_a_short_load_falls_where_it_costs_least(network):
    columns = f"{PLANTS},maintainable,maintenance_duration"
    imported = network(**HOURS, generators=f"{columns}\n{GAS},False,0\ncoal,b,70,10,True,900")
    assert total_cost(imported.study) == pytest.approx(HALF * (70 * 10 + 80 * 50))
    assert "fixed steps" in warnings(imported)[0]


def test_an_extendable_reservoir_has_its_inflow_once(network):
    columns = "name,bus,p_nom_extendable,p_nom_mod,capital_cost,lifetime,inflow,p_min_pu"
    dam = f"{columns},cyclic_state_of_charge\ndam,b,True,20,1000,50,8,0,True"
    imported = network(**HOURS, generators=f"{PLANTS}\n{GAS}", storage_units=dam)
    assert total_cost(imported.study) == pytest.approx(HALF * 134 * 50 + 20 * 1000)
    assert "one candidate" in warnings(imported)[0]


def test_a_plant_that_can_fail_takes_its_prices_by_month(network, carriers):
    imported = network(
        carriers("name,forced_outage_rate\ngas,0.05"),
        snapshots="name,weightings\n2030-01-01,744\n2030-02-01,8016",
        generators=TWO_PLANTS,
        generators__marginal_cost=",gas\n0,70\n1,50",
    )
    assert [row.price_per_mmbtu for row in imported.study.fuel_prices] == [70] + [50] * 11
    assert not warnings(imported)


def test_an_energy_limit_is_for_all_periods_together(network):
    imported = network(**PERIODS, generators=f"{PLANTS},e_sum_max\n{GAS},inf\nstraw,b,50,0,3e5")
    assert total_cost(imported.study) == pytest.approx(10 * (2 * HALF * 150 - 3e5) * 50)
    assert "shared evenly" in warnings(imported)[0]


def test_the_periods_weights_give_the_discount_rate(network):
    first, second = (sum(1.06**-year for year in range(start, start + 10)) for start in (0, 10))
    weights = f"period,objective,years\n2030,{first},10\n2040,{second},10"
    imported = network(**PERIODS | {"investment_periods": weights}, generators=f"{PLANTS}\n{GAS}")
    assert imported.study.economics.discount_rate == 0.06
    assert total_cost(imported.study) == pytest.approx((first + second) * HALF * 7500 / 1.06**0.5)
    assert "0.9713 times PyPSA's" in warnings(imported)[0]


def test_periods_of_the_default_weight_become_stages_of_equal_length(network):
    imported = network(**PERIODS | {"investment_periods": ""})
    assert imported.study.economics.end_year == 2049
    assert "10 times PyPSA's" in warnings(imported)[0]


def test_a_limit_must_be_given_once_plants_can_fail(network, carriers):
    files = {"generators": f"{MODULES}\nnew,b,0,0,True,50,1000,0,20"}
    assert network(**files).study.reliability.lole_hours == 0
    with pytest.raises(InputError, match="--lole-hours"):
        network(carriers("name,forced_outage_rate\nnew,0.05"), **files)


WARNED = {
    "efficiency is blank.*: b$": {"generators": "name,bus,p_nom,efficiency\na,b,60,0.4\nb,b,60,"},
    "p_set of the generators is left out, so cost is likely too low: old": {
        "generators__p_set": ",old\n0,50\n1,"
    },
    "share of a committable .* too low: on$": {
        "generators": "name,bus,p_nom,committable,p_min_pu\non,b,60,True,0.5\nfree,b,60,False,0.5"
    },
    "standing_loss series .*: s": {
        "storage_units": f"{BATTERY}\ns,b,10,True",
        "storage_units__standing_loss": ",s\n0,0\n1,0.1",
    },
    "cyclic_state_of_charge is off": {"storage_units": f"{BATTERY}\ns,b,10,False"},
    "shape of p_max_pu": {
        "generators": f"{PLANTS},p_min_pu\nold,b,120,50,0.1",
        "generators__p_max_pu": ",old\n0,0.5\n1,1",
    },
    "marginal_cost series is taken at its mean": {"generators__marginal_cost": ",old\n0,1\n1,9"},
    "p_min_pu of the generators is left out.*: wind": {
        "generators": f"{PLANTS},p_min_pu\nold,b,120,5,0\nwind,b,30,0,0.1",
        "generators__p_max_pu": WIND,
    },
    "no line or link joins": {"buses": "name\nb\nc", "generators": f"{PLANTS}\n{GAS}\nfar,c,9,0"},
    "s_nom and s_max_pu .* too low: l": {
        "buses": "name\nb\nc",
        "lines": "name,bus0,bus1,s_nom\nl,b,c,20",
    },
    "processes": {"processes": "name,bus0,bus1\np,b,b"},
    "nom_max_coal": {"buses": "name,nom_max_coal\nb,50"},
    "operational_limit": {"global_constraints": "name,type\nc,operational_limit"},
    "shape of the first stage .*: 2040": PERIODS
    | {"loads__p_set": ",town\n0,50\n1,100\n2,100\n3,50"},
    "did you mean marginal_cost": {"generators": "name,bus,p_nom,marginal_costs\nold,b,120,9"},
    "later than 1.4": {"network": "name,pypsa_version\nn,1.10.0"},
}


def test_a_load_that_is_left_out_is_traced_to_the_carrier_of_its_bus(network):
    loads = "name,bus,p_set\ntown,b,100\nmill,c,5"
    cause, effect = warnings(network(buses="name,carrier\nb,AC\nc,steam", loads=loads))
    assert re.search("carrier 'steam' is taken as not electric; .* put AC .*: c$", cause)
    assert re.search("left out, so cost and risk are likely too low: mill$", effect)


@pytest.mark.parametrize(("pattern", "files"), WARNED.items(), ids=WARNED)
def test_a_change_of_meaning_is_a_warning(network, pattern, files):
    (warning,) = warnings(network(**files))
    assert re.search(pattern, warning)


@pytest.mark.parametrize(
    "name", [name for name in ATTRIBUTES["generators"] if name not in ("p_nom", "efficiency")]
)
def test_no_attribute_of_a_generator_passes_unnoticed(network, name):
    """Each one changes the study or is named. The plant is one for which PyPSA heeds it."""
    attribute = ATTRIBUTES["generators"][name]
    plant = {"p_nom": 60, "p_min_pu": 0.1, "capital_cost": 5, "p_nom_mod": 20, "lifetime": 2050}
    plant |= {attribute.needs: True} if attribute.needs else {}
    plant |= {"overnight_cost": 9} if name == "discount_rate" else {}
    plant |= {"maintenance_duration": 900} if name.startswith("maint") else {}
    switch = isinstance(attribute.default, bool)
    value = (not attribute.default) if switch else 0.5 if name.startswith("ramp") else 30
    value = {"build_year": 2035, "lifetime": 2035, "p_min_pu": 0.2}.get(name, value)

    def imported(row):
        table = f"name,bus,{','.join(row)}\ng,b,{','.join(map(str, row.values()))}\nold,b,120"
        return network(**PERIODS, generators=table)

    before, after = imported(plant), imported(plant | {name: value})
    assert after.study != before.study or any(name in warning for warning in warnings(after))


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        (STEPS.replace("2,1,30", "2,0.4,30"), "column gas: needs .* in rising order"),
        (STEPS.replace("2,1,30", "2,1,x"), "row 6"),
        (STEPS.replace("gas", "oil"), "column oil: is not in generators.csv"),
        ("name,gas\n0,5", "as PyPSA writes it"),
    ],
)
def test_faults_in_curves_are_located(network, curve, message):
    with pytest.raises(InputError, match=message):
        network(generators=f"{PLANTS}\n{GAS}", generators__marginal_cost__pw=curve)


@pytest.mark.parametrize(
    ("case", "millions"),
    [
        ("built-before-first-period", 711),
        ("fixed-output", 32.9),
        ("overnight-cost", 8.58),
        ("piecewise-cost", 24.5),
        ("wind-behind-link", 27.5),
    ],
)
def test_the_reference_cases_cost_what_pypsa_solves_them_at(shared, case, millions):
    study = import_pypsa(shared / "cases" / f"pypsa-{case}").study
    assert total_cost(study) == pytest.approx(millions * 1e6, rel=2e-3)
