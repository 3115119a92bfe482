"""A temporary handler for Ctrl-C."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def on_interrupt(handler: Callable[..., None] | signal.Handlers) -> Iterator[None]:
    """Replace Python's default SIGINT handler, if it is in use and this is the main thread."""
    ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with ExitStack() as stack:
        if ours and threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, handler))
        yield


@contextmanager
def deferred_interrupt() -> Iterator[list[bool]]:
    """Note each Ctrl-C in the list that is yielded, and hand it on when the block has ended."""
    handler, pressed = signal.getsignal(signal.SIGINT), list[bool]()
    with ExitStack() as stack:
        if callable(handler) and threading.current_thread() is threading.main_thread():
            stack.callback(lambda: pressed and handler(signal.SIGINT, None))
            stack.callback(signal.signal, signal.SIGINT, handler)
            signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
        yield pressed
