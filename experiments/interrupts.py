"""Making Ctrl-C stop the program, even where a library would swallow it or call it another error."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def never_lost() -> Iterator[None]:
    """Raise `KeyboardInterrupt` when the context ends, if Ctrl-C was pressed within it."""
    earlier, pressed = signal.getsignal(signal.SIGINT), []
    if not callable(earlier) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def notice(number: int, frame: FrameType | None) -> None:
        try:
            earlier(number, frame)
        except KeyboardInterrupt:
            pressed.append(number)
            raise

    signal.signal(signal.SIGINT, notice)
    try:
        yield
    except Exception as error:
        if not pressed:
            raise
        raise KeyboardInterrupt from error
    finally:
        signal.signal(signal.SIGINT, earlier)
    if pressed:
        raise KeyboardInterrupt
