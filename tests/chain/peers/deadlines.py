"""Judging a limit on time."""

import time


def lasts(seconds, wait):
    """A loaded machine may be late, so only an early end counts as wrong. One that never comes is the socket's timeout."""
    start = time.monotonic()
    outcome = wait()
    assert time.monotonic() - start > seconds - 1, seconds
    return outcome
