"""The `firmplan` command."""

import atexit
import gc
import io
import sys
from collections.abc import Sequence

INTERRUPTED = 130
_ALLOCATIONS_A_COLLECTION = 20_000


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit with its status."""
    if arguments is None:
        # Looking for garbage among the libraries' objects would take a fifth of a short run.
        gc.set_threshold(_ALLOCATIONS_A_COLLECTION)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A name that the terminal cannot show must not cost the user the result.
            stream.reconfigure(errors="replace")
    try:
        from planner.cli.app import run

        run(arguments)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
