import itertools
import os
import threading
import time
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from eyewrite.sensors.sources.device import Patience

LOOPBACK = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
[lab]
KnownPeers = {127.0.0.1}
SessionID = eyewrite-test-%d
[log]
level = -3
"""


@pytest.fixture(scope="session")
def pylsl(tmp_path_factory):
    """pylsl, confined to this computer and this test run. liblsl reads its settings once, so they come first."""
    settings = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    settings.write_text(LOOPBACK % os.getpid())
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LSLAPICFG", str(settings))
        yield pytest.importorskip("pylsl")


@pytest.fixture
def hurried():
    return Patience(measuring=0.0, retry=0.1)


@pytest.fixture
def read_until():
    """Read from a source until `enough(all samples so far)` holds."""

    def read(source, enough):
        samples, deadline = np.empty((0, len(source.names))), time.monotonic() + 30
        while not enough(samples):
            assert time.monotonic() < deadline, source.status
            samples = np.concatenate([samples, source.read(0.1)])
        return samples

    return read


@contextmanager
def _running(work):
    """Call `work(k)` for k = 0, 1, ... 250 times a second."""
    stop = threading.Event()

    def loop():
        began = time.monotonic()
        for k in itertools.count():
            if stop.wait(max(0, began + k / 250 - time.monotonic())):
                return
            work(k)

    thread = threading.Thread(target=loop)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@pytest.fixture
def running():
    return _running


@pytest.fixture
def board():
    """`board(path, answer)` is a pseudo-terminal that sends `answer(k, what it has newly received)` at each tick."""
    tty = pytest.importorskip("tty", reason="needs a pseudo-terminal")

    @contextmanager
    def plugged_in(path, answer):
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        path.symlink_to(os.ttyname(theirs))

        def tick(k):
            received = b""
            with suppress(BlockingIOError):
                received = os.read(ours, 4096)
            with suppress(BlockingIOError):
                os.write(ours, answer(k, received))

        try:
            with _running(tick):
                yield theirs
        finally:
            path.unlink()
            os.close(ours)
            os.close(theirs)

    return plugged_in
