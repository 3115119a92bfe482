"""Answering Ctrl-C in our own way for a while."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def on_interrupt(handler: Callable[..., None] | signal.Handlers) -> Iterator[None]:
    """Stand in for Python's handler. A caller's own is left alone, as are other threads."""
    ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with ExitStack() as stack:
        if ours and threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, handler))
        yield
