"""PyPSA buses as areas. A town of 50 and then 100 MW has dear gas, and cheap coal lies far off."""

import pandas as pd
import pytest

import planner
from scenarios import InputError

HALF = 4380
GRID = {
    "buses": "name,country\nb,FR\nfar,DE\npit,DE",
    "generators": "name,bus,p_nom,marginal_cost\ngas,b,120,50\ncoal,pit,200,10",
    "loads": "name,bus,p_set\ntown,b,0\nmine,pit,10",
}
LINES = "name,bus0,bus1,s_nom,s_max_pu\ninner,pit,far,1000,1"
LINK = "name,bus0,bus1,p_nom,p_min_pu"


def warnings(imported):
    notes = (note for note in imported.notes if note.action == "warning")
    return [note.sentence() for note in notes if "--carriers" not in note.message]


@pytest.mark.parametrize("areas", [True, "country"])
@pytest.mark.parametrize(
    ("files", "carried_mw"),
    [
        ({"lines": f"{LINES}\nborder,b,far,100,0.7"}, 50 + 70),
        ({"lines": LINES, "links": f"{LINK}\ncable,b,far,100,-0.3"}, 30 + 30),
        ({"lines": LINES, "links": f"{LINK}\ncable,far,b,60,0"}, 50 + 60),
        ({"lines": LINES, "links": f"{LINK}\ncable,b,far,60,0"}, 0),
    ],
)
def test_a_tie_limits_the_cheap_supply(network, files, carried_mw, areas):
    imported = network({"areas": areas}, **GRID, **files)
    cost = HALF * ((20 + carried_mw) * 10 + (150 - carried_mw) * 50)
    assert planner.cost(imported.study).production_cost == pytest.approx(cost)
    assert not warnings(imported)


def test_a_link_loses_by_its_efficiency(network):
    links = f"{LINK},efficiency\ncable,far,b,60,0,0.9"
    imported = network({"areas": "country"}, **GRID, lines=LINES, links=links)
    cost = HALF * ((20 + 50 / 0.9 + 60) * 10 + 46 * 50)
    assert planner.cost(imported.study).production_cost == pytest.approx(cost)
    assert not warnings(imported)


def test_an_extendable_line_is_a_tie_candidate(network, carriers):
    lines = (
        "name,bus0,bus1,s_nom,s_nom_min,s_nom_extendable,s_nom_mod,capital_cost,lifetime\n"
        "inner,pit,far,1000,0,False,0,0,inf\nborder,b,far,40,40,True,20,3000,40"
    )
    options = carriers("name,forced_outage_rate\nborder,0.01") | {"lole_hours": 3}
    study = network(options | {"areas": "country"}, **GRID, lines=lines).study
    (old,), (new,) = study.ties, study.tie_candidates
    assert (old.count, old.capacity_mw, old.forced_outage_rate) == (2, 20, 0.01)
    assert (new.name, new.capacity_mw, new.capital_cost_per_kw) == ("border (new)", 20, 120)
    assert [(row.area, row.peak_mw) for row in study.forecast] == [("FR", 100), ("DE", 10)]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"lines": f"{LINES}\none,b,far,9,1\ntwo,b,pit,9,1"}, "reactance x, so"),
        ({"lines": LINES, "links": f"{LINK},efficiency\nc,far,b,60,-1,0.9"}, "gains backwards"),
        ({"lines": "name,bus0,bus1,s_nom\none,b,far,9\ntwo,b,pit,9"}, "parts of an area"),
    ],
)
def test_what_ties_cannot_say_is_a_warning(network, files, words):
    assert any(words in text for text in warnings(network({"areas": "country"}, **GRID, **files)))


def test_every_electric_bus_needs_an_area(network):
    with pytest.raises(InputError, match="row 3, column country: needs an area for the bus 'far'"):
        network({"areas": "country"}, **GRID | {"buses": "name,country\nb,FR\nfar,\npit,DE"})
    with pytest.raises(InputError, match="--areas-by"):
        network({"areas": True}, buses="\n".join(["name", "b", *map(str, range(99))]))


@pytest.mark.parametrize(
    ("kind", "mw"), [("63 MVA 110/20 kV", 63), ("0.25 MVA 10/0.4 kV", 0.25), ("ours", 70), ("", 9)]
)
def test_a_transformer_has_the_rating_of_its_type(network, kind, mw):
    files = {
        "transformers": f"name,bus0,bus1,s_nom,num_parallel,type\nt,b,far,9,2,{kind}",
        "transformer_types": "name,s_nom\nours,70",
    }
    (tie,) = network({"areas": "country"}, **GRID, lines=LINES, **files).study.ties
    assert tie.count * tie.capacity_mw == mw


def test_a_transformer_of_an_unknown_type_is_refused(network):
    with pytest.raises(InputError, match="row 2, column type: 'big' is no known"):
        network(**GRID, transformers="name,bus0,bus1,type\nt,b,far,big")


@pytest.mark.parametrize("first", ["Bus 1", "NO", "MW", "name", "Carrier", "7", "a;b", "# 1"])
def test_a_bus_may_have_any_name(network, first, tmp_path):
    (zones := tmp_path / "zones.csv").write_text(f"bus,area\n{first},NO\nSE,A")
    study = network(
        {"areas": str(zones)},
        buses=f"name\n{first}\nSE",
        loads=f"name,bus\ntown,{first}",
        generators="name,bus,p_nom\nold,SE,120",
        lines=f"name,bus0,bus1,s_nom\nline,{first},SE,99",
    ).study
    assert (study.area_names, study.units[0].area) == (("NO", "A"), "A")


def test_the_areas_may_be_a_frame_and_the_last_name_keeps_its_marks(network):
    study = network(
        {"areas": pd.DataFrame({"area": ["NO", "A"]}, pd.Index(["b", "far;"], name="bus"))},
        buses="name\nb\nfar;",
        generators="name,bus,p_nom\nold,far;,120",
        lines="name,bus0,bus1,s_nom\nline,b,far;,99",
    ).study
    assert (study.area_names, study.units[0].area) == (("NO", "A"), "A")
