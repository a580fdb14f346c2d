"""How a child process learns that it is to stop: the pipe from its parent closes.

That happens however the parent ends. It also works on Windows, where `Popen.terminate` would kill
the child before it could say `stopped` or finish a recording.
"""

import os
import signal
import threading
import time

VARIABLE = "RTBCI_LIFELINE"  # set in a child whose standard input is such a pipe
STOP_TIMEOUT_S = 8.0


def hold() -> None:
    """In a child, take the closing of the pipe for a SIGTERM. Otherwise do nothing."""
    if os.environ.pop(VARIABLE, None):
        # On Windows, importing NumPy hangs while another thread reads the standard input.
        pipe, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
        os.dup2(nothing, 0)
        os.close(nothing)
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that clean-up runs
        threading.Thread(target=_stop_at_end, args=[pipe], name="lifeline", daemon=True).start()


def _stop_at_end(pipe: int) -> None:
    os.read(pipe, 1)
    signal.raise_signal(signal.SIGTERM)
    time.sleep(STOP_TIMEOUT_S)
    os._exit(1)  # there may be no parent left to kill a child that is stuck
