"""Ending a command on Ctrl-C or SIGTERM: promptly, quietly, and with nothing left behind.

The signal raises KeyboardInterrupt, so that the command saves and tidies as it unwinds. But Python
cannot raise inside a compiled kernel, and drops what is raised in a destructor or a callback. So a
thread watches too, and ends the process if unwinding takes too long. Either way the `atexit`
functions run, which is how temporary folders and partial files go.
"""

import atexit
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from io import StringIO

INTERRUPTED = 130

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_UNWIND_SECONDS = 0.8
_TIDY_SECONDS = 0.6


@contextmanager
def stoppable() -> Iterator[None]:
    """Let a signal end the process, with status 130, from anywhere in the block."""
    stop = _Stop()
    try:
        stop.listen()
        yield
    finally:
        stop.may_raise = False
        if stop.asked:
            stop.exit()


class _Stop:
    def __init__(self) -> None:
        self.asked = False
        self.may_raise = True
        self._exiting = threading.Lock()

    def listen(self) -> None:
        for number in _SIGNALS:
            # A shell starts background jobs with Ctrl-C ignored, and means it.
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._interrupt)
        heard, wakeup = os.pipe()
        if os.name == "posix":
            os.set_blocking(wakeup, False)
            signal.set_wakeup_fd(wakeup, warn_on_full_buffer=False)
            threading.Thread(target=self._watch, args=(heard,), daemon=True).start()

    def exit(self) -> None:
        with self._exiting:
            # In a thread, so that a function that hangs cannot hold up the end.
            tidying = threading.Thread(target=_tidy, daemon=True)
            with suppress(RuntimeError):
                tidying.start()
                tidying.join(_TIDY_SECONDS)
            _on_programs("kill_children")
            with suppress(OSError):
                os.write(2, b"Error: interrupted\n")
            os._exit(INTERRUPTED)

    def _interrupt(self, *_: object) -> None:
        self._go_quiet()
        if self.may_raise:
            # A second signal must not cut the saving and tidying short.
            self.may_raise = False
            raise KeyboardInterrupt

    def _watch(self, heard: int) -> None:
        while os.read(heard, 1)[0] not in _SIGNALS:
            pass
        deadline = time.monotonic() + _UNWIND_SECONDS
        self._go_quiet()
        _on_programs("stop_programs")
        time.sleep(max(0, deadline - time.monotonic()))
        self.exit()

    def _go_quiet(self) -> None:
        """Errors and warnings from here on are about the stop, and of no use to anybody."""
        self.asked = True
        sys.stderr = StringIO()


def _tidy() -> None:
    _on_programs("stop_programs")
    atexit._run_exitfuncs()


def _on_programs(action: str) -> None:
    """Importing the module would take a second, and until it is imported no program runs."""
    module = sys.modules.get("spherecore._support.programs")
    function: Callable[[], None] = getattr(module, action, lambda: None)
    function()
