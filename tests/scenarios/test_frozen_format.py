"""Studies of format 1 must be read alike for ever. The samples are never edited."""

from collections import defaultdict

import pytest

from scenarios import (
    Candidate,
    Outage,
    Unit,
    check_study,
    digest,
    read_plan,
    read_schedule,
    read_study,
)
from scenarios.schema.base import Record
from tests.scenarios.folders import FROZEN

DIGESTS = {
    "projects": "7782d9cc0a63f7146f879fe16fa098c4e8a90a5d1b6cb3db78e6649724336212",
    "operation": "9e31236b947925cf8b1a65a24bb34927175d46e842c4726b3a86e4b889cfceeb",
    "jobs": "fbe0584cdd02469ab444061f9890842a770e560795bfa6e32fb770c23f982b28",
    "dates": "38743b626ca82b467908076420beed3db3655ce20baf6b00f11f2c98969a0a06",
    "areas": "c1da0a3bd50037eac0d5fcd7b1f98a0942309134550c2c6092e478c92c2558a0",
    "loss-days": "b2bbc57496425894d892049f848bf9becee8c74eb84ea4ab8daf0f7cd67d9cb6",
    "series": "8ea2368030e1d6cf3515c6f20e4916d2f7ec9b27d3f886590b0213dc1f828384",
    "periods": "2a43f76cb4f0156382a755fc0c6e29663d5dd503c1ecc9f3683caa7b4ef82fdd",
    "weather": "d8dd61e6fe61613c9d0c854ff19e130f4e9e4d8c32888744597698efc2681da8",
    "scheduled": "3e3c3858e71455902a8ef75f623aef37732b9bd450a1cc4bfdec921242c0fe7c",
    "decisions": "b14d44194a6a2cb95259caaab3e366b6ef56fb98f82366b1689461c30388cd2d",
}


@pytest.mark.parametrize("suffix", ["", ".xlsx"])
@pytest.mark.parametrize("sample", DIGESTS)
def test_a_sample_reads_as_it_always_has(sample, suffix):
    study = read_study(FROZEN / f"{sample}{suffix}")
    assert (digest(study), check_study(study)) == (DIGESTS[sample], ())


def test_its_plan_and_schedule_still_read():
    study = read_study(FROZEN / "series")
    assert [build.count for build in read_plan(FROZEN / "series/plan.csv", study)] == [1, 3]
    hedged = read_plan(FROZEN / "decisions/plan.csv", read_study(FROZEN / "decisions"))
    assert [(row.count, row.case) for row in hedged] == [(1, None), (-1, "central"), (3, "high")]
    outages = read_schedule(FROZEN / "series/schedule.csv", study)
    assert [outage.start_week for outage in outages] == [12, 15, 20, 30]


def test_the_samples_use_every_key():
    used = defaultdict(set)

    def visit(value):
        if isinstance(value, Record):
            used[type(value)] |= value.model_fields_set
            value = tuple(dict(value).values())
        for item in value if isinstance(value, tuple) else ():
            visit(item)

    visit(tuple(read_study(FROZEN / sample) for sample in DIGESTS))
    # Candidates share most of their columns with units.
    used[Candidate] |= used[Unit]
    # Only a schedule's own file may name a future.
    used[Outage].add("case")
    assert [name for model in used for name in model.model_fields.keys() - used[model]] == []
