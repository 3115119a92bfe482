"""The PRAS importer, on small files written here and on PRAS's own."""

import json
import sys

import numpy as np
import pytest

import costing
from scenarios import InputError, import_pras, read_study, system_of

h5py = pytest.importorskip("h5py")

FAILS = {"failureprobability": 0.1, "repairprobability": 0.9}
SOUND = {"failureprobability": 0.0, "repairprobability": 1.0}
STORE = SOUND | {
    "chargecapacity": 10,
    "dischargecapacity": 10,
    "energycapacity": 40,
    "chargeefficiency": 1.0,
    "dischargeefficiency": 1.0,
    "carryoverefficiency": 1.0,
}
DAM = STORE | {"inflow": [8, 2], "gridinjectioncapacity": 10, "gridwithdrawalcapacity": 0}
FLEXIBLE = SOUND | {
    "borrowcapacity": 5,
    "paybackcapacity": 5,
    "energycapacity": 20,
    "borrowefficiency": 1.0,
    "paybackefficiency": 1.0,
    "borrowedenergyinterest": 0.0,
    "allowablepaybackperiod": 6,
}
NO_LIMIT = 2**32 - 1


def plant(name, region="a", **properties):
    return {"name": name, "category": "Gas", "region": region} | properties


def branch(name, ends, forward, backward, **properties):
    core = {"name": name, "category": ""} if name else {}
    core |= {"region_from": ends[0], "region_to": ends[1]}
    return core | {"forwardcapacity": forward, "backwardcapacity": backward} | properties


ONE = {
    "regions": [{"name": "a", "load": [8, 9]}],
    "generators": [plant("g", capacity=10, **FAILS)],
}
TWO = {
    "regions": [{"name": "a", "load": 8}, {"name": "b", "load": 9}],
    "generators": [plant(region, region, capacity=15, **FAILS) for region in "ab"],
    "interfaces": [branch(None, "ab", NO_LIMIT, NO_LIMIT)],
    "lines": [branch("line", "ab", 8, 8, **FAILS)],
}


@pytest.fixture
def written(tmp_path):
    """An asset is a dictionary, whose texts go to `_core` and whose figures to the datasets."""

    def write(groups, steps=2, **attributes):
        with h5py.File(path := tmp_path / "system.pras", "w") as file:
            file.attrs.update(
                pras_dataversion="v0.8.0",
                start_timestamp=np.bytes_("2019-01-01T00:00:00-07:00"),
                timestep_count=steps,
                timestep_length=1,
                timestep_unit="h",
                power_unit="MW",
                energy_unit="MWh",
            )
            file.attrs.update(attributes)
            for kind, assets in groups.items():
                texts = [key for key, value in assets[0].items() if isinstance(value, str)]
                rows = [tuple(asset[key] for key in texts) for asset in assets]
                file[f"{kind}/_core"] = np.array(rows, [(key, "S128") for key in texts])
                for key in assets[0].keys() - texts:
                    columns = [np.broadcast_to(asset[key], steps) for asset in assets]
                    file[f"{kind}/{key}"] = np.transpose(columns)
        return path

    return write


def warnings(imported):
    notes = (note for note in imported.notes if note.action == "warning")
    return [note.sentence() for note in notes if "start empty" not in note.message]


def test_two_regions_give_the_figures_that_pras_publishes(written):
    imported = import_pras(written(TWO, steps=1))
    indices = costing.adequacy(system_of(imported.study))
    assert (indices.lole_hours, indices.eue_mwh) == pytest.approx((0.19, 0.647))
    assert not warnings(imported)


def test_one_node_leaves_out_the_lines(written):
    imported = import_pras(written(TWO, steps=1), one_node=True)
    assert costing.adequacy(system_of(imported.study)).eue_mwh == pytest.approx(0.18 * 2 + 0.17)
    assert warnings(imported) == [
        "the regions are one node, without their lines, so risk is likely too low: a, b"
    ]


def test_units_of_power_energy_and_time(written):
    cell = (
        STORE | FAILS | {"chargecapacity": 5, "chargeefficiency": 0.9, "dischargeefficiency": 0.8}
    )
    units = {"power_unit": "GW", "energy_unit": "kWh", "timestep_unit": "min"}
    path = written(ONE | {"storages": [plant("g", **cell)]}, timestep_length=30, **units)
    study = import_pras(path).study
    assert (study.load.mw.tolist(), study.load.step_minutes) == ([8000, 9000], 30)
    store = study.units[1]
    assert (store.name, store.capacity_mw, store.charge_mw) == ("g (2)", 10_000, 5000)
    assert (store.storage_mwh, store.round_trip_efficiency) == (0.032, 0.72)
    assert (store.forced_outage_rate, store.mttr_hours) == pytest.approx((0.1, 0.5 / 0.9))


def test_days_are_cut_into_hours_and_years_follow_the_calendar(written):
    groups = ONE | {"regions": [{"name": "a", "load": 8}]}
    study = import_pras(written(groups, steps=365 + 366, timestep_unit="d")).study
    assert (study.load.step_minutes, study.load.year_steps) == (60, (8760, 8784))
    assert costing.adequacy(system_of(study)).lole_hours == pytest.approx(877.2)


def test_chances_that_vary_follow_the_chain(written):
    """Out in the second step: 0.1 × (1 − 0.5) + 0.9 × 0.4."""
    chances = {"failureprobability": [0.1, 0.4], "repairprobability": [0.9, 0.5]}
    study = import_pras(written(ONE | {"generators": [plant("g", capacity=10, **chances)]})).study
    assert costing.adequacy(system_of(study)).eue_mwh == pytest.approx(0.1 * 8 + 0.41 * 9)


def test_capacities_that_vary(written):
    generators = [
        plant("derated", capacity=[10, 6], **FAILS),
        plant("wind", capacity=[0, 2], **SOUND),
        plant("mothballed", capacity=0, **SOUND),
    ]
    study = import_pras(written(ONE | {"generators": generators})).study
    assert [unit.kind for unit in study.units] == ["thermal", "variable"]
    assert costing.adequacy(system_of(study)).eue_mwh == pytest.approx(0.8 + 0.7 + 0.9)


@pytest.mark.parametrize(
    ("changes", "rows", "words"),
    [
        ({}, [("storage", 10, 0, 8)], None),
        ({"gridwithdrawalcapacity": 4, "gridinjectioncapacity": 7}, [("storage", 7, 4, 8)], None),
        ({"chargecapacity": 0, "gridinjectioncapacity": 6}, [("variable", 6, None, 0)], None),
        ({"dischargecapacity": 7}, [("variable", 3, None, 0), ("storage", 7, 0, 5)], "of its own"),
        ({"chargecapacity": 3}, [("storage", 10, 0, 8)], "whatever the chargecapacity"),
        ({"energycapacity": [9, 7]}, [("storage", 10, 0, 8)], "energycapacity varies"),
        ({"spill": 1}, [("storage", 10, 0, 8)], "generatorstorages/spill"),
    ],
)
def test_generator_storages(written, changes, rows, words):
    imported = import_pras(written(ONE | {"generatorstorages": [plant("dam", **DAM | changes)]}))
    units = imported.study.units[1:]
    assert [(u.kind, u.capacity_mw, u.charge_mw, u.inflow_mw) for u in units] == rows
    assert [words in warning for warning in warnings(imported)] == [True] * bool(words)


def test_a_store_loses_what_it_does_not_carry_over(written):
    dam = plant("dam", **DAM | {"carryoverefficiency": 0.9})
    imported = import_pras(written(ONE | {"generatorstorages": [dam]}))
    assert (imported.study.units[1].self_discharge_per_hour, warnings(imported)) == (0.1, [])


def test_demand_response_that_shifts_and_that_sheds(written):
    both = [plant("shift", **FLEXIBLE), plant("shed", **FLEXIBLE | {"borrowedenergyinterest": -1})]
    imported = import_pras(written(ONE | {"demandresponses": both}))
    rows = [(u.capacity_mw, u.max_hours_per_day, u.payback) for u in imported.study.units[1:]]
    assert rows == [(5, 4, 1), (5, 24, 0)]
    (warning,) = warnings(imported)
    assert warning.endswith(": shift")


def test_an_interface_limits_its_lines_whichever_way_they_point(written):
    lines = [branch("one", "ab", 30, 30, **SOUND), branch("two", "ba", 5, 10, **SOUND)]
    groups = TWO | {"interfaces": [branch(None, "ba", NO_LIMIT, 20)], "lines": lines}
    imported = import_pras(written(groups))
    ties = [(t.from_area, t.capacity_mw, t.reverse_capacity_mw) for t in imported.study.ties]
    assert ties == [("a", 15, 30), ("b", 5, None)]
    assert not warnings(imported)
    lines[0] |= FAILS
    assert "when another is out" in warnings(import_pras(written(groups)))[0]


@pytest.mark.parametrize(
    ("groups", "attributes", "message"),
    [
        ({"generators": [plant("g", "c", capacity=1, **FAILS)]}, {}, "row 1, column region: 'c'"),
        ({"generators": [plant("g", capacity=1)]}, {}, "generators/failureprobability: is missing"),
        ({"generators": [plant("g", capacity=[1, -1], **FAILS)]}, {}, "row 2, column g: is -1"),
        ({"generators": [plant("g", capacity=1e7, **FAILS)]}, {}, "row 1: as imported, capacity"),
        ({"regions": [{"name": "a", "load": [1, np.nan]}]}, {}, "row 2, column a: is nan"),
        ({"regions": [{"name": "a", "load": 1}] * 2}, {}, "row 2, column name: needs a name"),
        ({"regions": [{"name": f"{n}", "load": 1} for n in range(99)]}, {}, "--one-node"),
        ({"lines": [branch("l", "aa", 1, 1, **SOUND)]}, {}, "joins 'a' to itself"),
        ({}, {"timestep_count": 3}, "must be 3 rows of 2 numbers"),
        ({}, {"timestep_unit": "sec"}, "the shortest that a study takes"),
        ({}, {"power_unit": "hp"}, "choose from kW, MW"),
        ({}, {"pras_dataversion": "v0.2.2"}, "PRAS 0.5 or later"),
    ],
)
def test_faults_are_located(written, groups, attributes, message):
    with pytest.raises(InputError, match=message):
        import_pras(written(TWO | groups, **attributes))


def test_files_that_cannot_be_read(written, monkeypatch):
    path = written(ONE)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="is damaged"):
        import_pras(path)
    h5py.File(path, "w").close()
    with pytest.raises(InputError, match="holds no PRAS system"):
        import_pras(path)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"pip install 'firmplan\[pras\]'"):
        import_pras(path)


def test_the_command(firmplan, written):
    path = written(TWO | {"generatorstorages": [plant("dam", **DAM)]})
    status, output, _ = firmplan("import", "pras", path, "study", "--json")
    assert (status, json.loads(output)["areas"], json.loads(output)["ties"]) == (0, 2, 1)
    assert read_study("study") == import_pras(path).study


def test_the_systems_that_come_with_pras(shared):
    toy = import_pras(shared / "public" / "pras" / "toymodel.pras").study
    assert (len(toy.load.mw), toy.load.step_minutes, toy.area_names) == (288, 5, ())
    imported = import_pras(shared / "public" / "pras" / "rts.pras")
    thermal = [unit for unit in imported.study.units if unit.kind == "thermal"]
    assert (len(thermal), sum(unit.capacity_mw for unit in thermal)) == (73, 8076)
    assert (thermal[0].forced_outage_rate, thermal[0].mttr_hours) == (0.02, 40)
    assert (imported.study.area_names, len(imported.study.ties)) == (("1", "2", "3"), 6)
    assert not warnings(imported)


def test_days_are_the_calendar_s_whatever_the_hour_of_the_start(written):
    load = np.full(48, 5)
    load[17:22] = 20
    load[0] = 6
    groups = {"regions": [{"name": "a", "load": load}], "generators": ONE["generators"]}
    imported = import_pras(written(groups, 48, start_timestamp="2019-01-01T06:00:00-07:00"))
    assert str(imported.study.load.start) == "2019-01-02"
    assert imported.study.load.mw.tolist() == [*load[18:], *load[:18]]
    assert any("06:00" in note.message for note in imported.notes)


def test_an_asset_with_no_chances_is_out_as_in_pras(written):
    never = {"failureprobability": 0.0, "repairprobability": 0.0}
    mended = never | {"repairprobability": [0.0, 1.0]}
    plants = [plant("stuck", capacity=10, **never), plant("late", capacity=10, **mended)]
    imported = import_pras(written(ONE | {"generators": plants}))
    assert costing.adequacy(system_of(imported.study)).lole_hours == pytest.approx(1)
    assert warnings(imported)[0].endswith("stuck, late")
