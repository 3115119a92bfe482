"""A fingerprint of a study's inputs."""

from hashlib import sha256
from typing import Any

from scenarios.schema.calendar import has_dated_rules
from scenarios.schema.fields import Fields


def digest(study: Fields) -> str:
    """SHA-256 of all the inputs: the same for equal studies, however they were read or built."""
    series: dict[str, Any] = {"profiles": True, "load": {"mw", "areas", "shapes"}}
    # The first day changes no figure unless something is dated, and release 1.0 did not keep it.
    if not has_dated_rules(study):
        series["load"].add("start")
    total = sha256(study.model_dump_json(exclude=series, exclude_defaults=True).encode())
    shapes = [(f"\1{name}", values) for name, values in sorted(study.load.shapes.items())]
    areas = [(f"\0{name}", mw) for name, mw in study.load.areas.items()]
    for name, values in [("", study.load.mw), *sorted(study.profiles.items()), *shapes, *areas]:
        if values is not None:
            total.update(name.encode() + b"\0" + (values + 0.0).astype("<f8").tobytes())
    return total.hexdigest()
