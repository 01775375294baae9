# SPDX-License-Identifier: MIT
"""Code that starts to use the board in the middle of the script's call. Runs still repeat."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

HEAD_START_S = 0.002  # of real time, in which a thread that nothing holds back would do its harm


@contextmanager
def _in_the_first_wait(board, begin):
    """Gives a list, which has an item once `begin` has been called."""
    begun = []

    def once():
        if not begun:
            begun.append(True)
            begin()

    with board.adapter.calling(once):
        yield begun


@contextmanager
def signal_handler(board, action):
    before = signal.signal(signal.SIGTERM, lambda *_: action())
    try:
        with _in_the_first_wait(board, lambda: signal.raise_signal(signal.SIGTERM)) as begun:
            yield begun
    finally:
        signal.signal(signal.SIGTERM, before)


@contextmanager
def thread(board, action):
    """It gets the board when the call that it interrupted ends, and keeps it until it is done."""
    guard, script, running = board.session.guard, threading.current_thread(), []

    def start():
        running.append(pool.submit(action))
        threading.Event().wait(HEAD_START_S)

    def join():
        if running and threading.current_thread() is script:
            running.pop().result()

    before, guard.after_call = guard.after_call, join
    try:
        with ThreadPoolExecutor(1) as pool, _in_the_first_wait(board, start) as begun:
            yield begun
    finally:
        guard.after_call = before
