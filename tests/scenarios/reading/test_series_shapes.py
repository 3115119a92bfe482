"""A clean load and profile, rewritten in many shapes at once, give their values or the cause."""

from dataclasses import dataclass
from datetime import timedelta

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from scenarios import InputError
from tests.scenarios.folders import read
from tests.scenarios.reading.downloads import HOUR, WIND, later, mw, number, share, steps, utc

SPANS = [
    ("Europe/Berlin", "2030-03-30"),
    ("Europe/Berlin", "2030-10-26"),
    ("America/Chicago", "2030-03-09"),
    ("America/Chicago", "2030-11-02"),
    ("Asia/Tokyo", "2030-12-30"),
]
# The headings, the cells for a step of some minutes, and whether the file tells its zone.
CLOCKS = {
    "local": (["time"], lambda t, _: [f"{t:%F %R}"], False),
    "strange heading": (["Zeitpunkt"], lambda t, _: [f"{t:%d.%m.%Y %R}"], False),
    "date and clock": (["Jour", "Heures"], lambda t, _: [f"{t:%d/%m/%Y}", f"{t:%R}"], False),
    "periods": (["date", "SP"], lambda t, m: [f"{t:%F}", number(t, m)], False),
    "ends": (["Interval End"], lambda t, m: [f"{later(t, m * HOUR / 60):%F %R}"], False),
    "offsets": (["when"], lambda t, _: [t.isoformat()], True),
    "zone column": (["time", "Time Zone"], lambda t, _: [f"{t:%F %R}", f"{t:%Z}"], True),
    "UTC": (["time (UTC)"], lambda t, _: [f"{utc(t):%F %R}"], True),
    "both": (["local_time", "time"], lambda t, _: [f"{t:%F %R}", f"{utc(t):%F %R}"], True),
}
LOADS = {"load_mw": 1, "VALE_MW": 1, "Demand (kW)": 1000, "実績(万kW)": 0.1}
FLAWS = {"gap": ("missing", "repeat"), "blank": ("blank", "repeat"), "twice": ("twice", "follows")}


@dataclass
class Shape:
    clock: str
    separator: str
    extra: bool
    stacked: bool
    joined: bool
    newest_first: bool
    blanks: str
    encoding: str

    def text(self, times, minutes, heading, value, flaw=None):
        headings, cells, _ = CLOCKS[self.clock]
        header = ["zone"] * self.stacked + [*headings, heading] + ["price"] * self.extra
        rows = []
        for n, t in enumerate(times):
            figure = "" if flaw == "blank" and n == 7 else value(t) / (1 + self.stacked)
            count = {"gap": 0, "twice": 2}.get(flaw, 1) if n == 7 else 1
            rows += [[*cells(t, minutes), figure]] * count
            rows += [[*blank, ""] for blank in self.blank_times(t, minutes)]
        rows = [row + [n * 7 % 90 + 2.5] * self.extra for n, row in enumerate(rows)]
        if self.newest_first and self.clock != "periods":
            rows.reverse()
        if self.stacked:
            rows = [[zone, *row] for row in rows for zone in "NS"]
        if self.joined:
            rows[24:24] = [["Second download"], header]
        ends = "\n\n" if self.blanks == "empty lines" else "\n"
        text = ends.join(self.separator.join(map(str, row)) for row in [header, *rows])
        return text.encode(self.encoding)

    def blank_times(self, t, minutes):
        """Rows without values after a step: one half-way through it, or a skipped hour."""
        cells, step = CLOCKS[self.clock][1], timedelta(minutes=minutes)
        if self.blanks == "every other" and self.clock not in ("periods", "ends"):
            return [cells(later(t, step / 2), minutes)]
        skips = later(t, step).utcoffset() > t.utcoffset()
        if self.blanks == "spring" and skips and self.clock in list(CLOCKS)[:3]:
            return [cells(t + n * step, minutes) for n in range(1, 60 // minutes + 1)]
        return []


def shapes(stacked):
    return st.builds(
        Shape,
        clock=st.sampled_from(list(CLOCKS)),
        separator=st.sampled_from(",;\t"),
        stacked=stacked,
        blanks=st.sampled_from(["none", "empty lines", "every other", "spring"]),
        encoding=st.sampled_from(["utf-8", "utf-16", "cp932"]),
    )


@settings(max_examples=120, derandomize=True, deadline=None, phases=[Phase.generate])
@given(
    span=st.sampled_from(SPANS),
    minutes=st.sampled_from([30, 60]),
    load=shapes(st.booleans()),
    profile=shapes(st.just(False)),
    heading=st.sampled_from(list(LOADS)),
    longer=st.booleans(),
    flaw=st.sampled_from([None] * 6 + list(FLAWS)),
    stated=st.booleans(),
)
def test_any_shape_gives_the_clean_values_or_names_the_cause(
    tmp_path_factory, span, minutes, load, profile, heading, longer, flaw, stated
):
    zone, times = span[0], steps(*span, 3, minutes)
    covered = steps(zone, str(times[0].date() - timedelta(1)), 5, minutes) if longer else times
    toml = (
        f'files.encoding = "cp932"\n[files.load]\ntime_zone = "{zone}"\n'
        + 'add_up = "zone"\n' * load.stacked
    )
    toml += f'[files.profiles]\ntime_zone = "{zone}"\n'
    files = {
        "load": load.text(times, minutes, heading, lambda t: round(mw(t) * LOADS[heading]), flaw),
        "profiles": profile.text(covered, minutes, "wind", share),
    }
    causes = ["is not UTF-8"] * (load.encoding == "cp932" and not stated)
    causes += list(FLAWS.get(flaw, ()))
    if not stated:
        causes += ["one row for each of 2"] * load.stacked
        causes += ["time zone"] * (CLOCKS[load.clock][2] != CLOCKS[profile.clock][2])
    try:
        study = read(tmp_path_factory.mktemp("s"), toml * stated, units=WIND, **files)
    except InputError as error:
        refused = str(error)
    else:
        assert not flaw
        assert (study.load.mw.tolist(), study.load.step_minutes) == (list(map(mw, times)), minutes)
        assert study.profiles["wind"].tolist() == list(map(share, times))
        return
    assert any(cause in refused for cause in causes), refused
