"""Stopping in good order, and soon, when a user or a batch system asks."""

import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any, Self

# Slurm sends SIGUSR1 before a time limit, and Windows sends SIGBREAK for Ctrl-Break.
_NAMES = "SIGINT", "SIGTERM", "SIGUSR1", "SIGBREAK"
STOP_SIGNALS = tuple(getattr(signal, name) for name in _NAMES if hasattr(signal, name))

_GRACE_SECONDS = 2.6


class Interrupted(KeyboardInterrupt):
    """A signal has ended the run. What it had finished is saved."""

    def __init__(self, number: int) -> None:
        name = signal.Signals(number).name
        super().__init__(f"Stopped by {name}. Finished frames are saved.")
        self.number = number


class StopSignals:
    """While this is entered, the first stop signal raises `Interrupted`, and later ones nothing."""

    def __init__(self) -> None:
        self._received: int | None = None
        self._held = False
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._previous = {number: signal.signal(number, self._note) for number in STOP_SIGNALS}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _note(self, number: int, frame: FrameType | None) -> None:
        if self._received is None:
            self._received = number
            if not self._held:
                self.check()

    def check(self) -> None:
        """Raise `Interrupted` if a signal has come, in case some library swallowed it."""
        if self._received:
            raise Interrupted(self._received)

    @contextmanager
    def held(self) -> Iterator[None]:
        """A block that must not be cut in half. A signal is raised at its end."""
        self._held = True
        try:
            yield
        finally:
            self._held = False
        self.check()


@contextmanager
def exit_deadline() -> Iterator[None]:
    """End the process if it still runs a moment after a stop signal, as in a long compiled call.

    No stored frame is at risk: files appear whole or not at all.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    reader, writer = socket.socketpair()  # Windows cannot report a signal through a pipe
    writer.setblocking(False)
    before = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
    threading.Thread(target=_exit_after_signal, args=(reader,), daemon=True).start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(before)
        writer.close()


def _exit_after_signal(reader: socket.socket) -> None:
    with reader, suppress(ConnectionError):
        while number := reader.recv(1):
            if number[0] in STOP_SIGNALS:
                time.sleep(_GRACE_SECONDS)
                os._exit(128 + number[0])
