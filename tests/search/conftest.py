import _thread
import signal
import threading

import pytest


@pytest.fixture
def ctrl_c():
    """A timer that presses Ctrl-C 0.3 seconds after its start. A background job would ignore the signal."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, _thread.interrupt_main)
    yield timer
    timer.cancel()
    signal.signal(signal.SIGINT, before)
