import pytest
from eyewrite.app.home import screens as choosing
from eyewrite.app.listening.call_listener import compile_kernels
from eyewrite.sensors.sources.link import Found


@pytest.fixture(autouse=True)
def account(tmp_path, monkeypatch):
    """No test makes an icon for the real user, or looks for real devices."""
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("XDG_DATA_HOME", "XDG_CONFIG_HOME", "XDG_DESKTOP_DIR", "APPDATA", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(choosing, "find_devices", lambda: ([Found("mask", "A mask")], {}))


@pytest.fixture(scope="session", autouse=True)
def kernels():
    """On a fresh checkout, compiling takes longer than a page is waited for."""
    compile_kernels()
