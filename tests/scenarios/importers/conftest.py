"""Small PyPSA networks, written as CSV files."""

import shutil

import pytest

from scenarios import import_pypsa

BASE = {
    "buses": "name\nb",
    "snapshots": ",snapshot,objective,stores,generators\n"
    "0,2030-01-01 00:00:00,4380,4380,4380\n1,2030-07-02 12:00:00,4380,4380,4380",
    "loads": "name,bus\ntown,b",
    "loads-p_set": ",town\n0,50\n1,100",
    "generators": "name,bus,p_nom\nold,b,120",
}


@pytest.fixture
def network(tmp_path):
    """A town of 50 and then 100 MW, and one free plant. `__` in a file's name stands for `-`."""

    def imported(options=None, **files):
        folder = tmp_path / "network"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        for name, text in (BASE | {k.replace("__", "-"): v for k, v in files.items()}).items():
            if text:
                (folder / f"{name}.csv").write_text(text + "\n")
        return import_pypsa(folder, **(options or {}))

    return imported


@pytest.fixture
def carriers(tmp_path):
    def written(text):
        (tmp_path / "table.csv").write_text(text)
        return {"carriers": tmp_path / "table.csv"}

    return written
