"""Lets the interpreter exit while a daemon thread solves, which would otherwise abort it."""

import atexit
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_running: list[int] = []  # a thread's number for each call that is under way
_exiting: list[int] = []  # that of the thread which ends the interpreter


def stop_if_exiting() -> None:
    if _exiting and threading.get_ident() not in _exiting:
        raise SystemExit


@contextmanager
def running() -> Iterator[None]:
    _running.append(threading.get_ident())
    try:
        stop_if_exiting()
        yield
    finally:
        _running.remove(threading.get_ident())


@atexit.register
def _wait_for_calls() -> None:
    _exiting.append(threading.get_ident())
    while _running:
        time.sleep(0.01)


def _forget_other_threads() -> None:
    _running[:] = [thread for thread in _running if thread == threading.get_ident()]


os.register_at_fork(after_in_child=_forget_other_threads)
