import os
import time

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
