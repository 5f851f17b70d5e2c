"""The real bleak scanner and client, with stand-in devices behind their `backend=`."""

import asyncio
import functools
import itertools
import json
import os
import signal
import struct
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest
from bleak.backends.adapter import BaseBleakAdapter
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakError
from eyewrite.app.cli import main
from eyewrite.grammars import InputError
from eyewrite.sensors.sources.device import DeviceSource, Patience
from eyewrite.sensors.sources.traumschreiber import bluetooth
from numpy.testing import assert_allclose


class Mask:
    """A device. `packets()` yields (seconds, characteristic, bytes) once `streaming()` holds."""

    name, address, on, service, characteristics = "Traumschreiber", "00:11:22:33:44:55", True, "", ()

    linked = False  # as with BlueZ, this outlasts a client that never disconnects

    def __init__(self, **changes):
        self.writes, self.clients = [], []
        vars(self).update(changes)

    def streaming(self, client):
        return bool(client.subscribed)


class First(Mask):
    name, service = "traumschreiber", "a22686cb-9268-bd91-dd4f-b52d03d85593"
    characteristics = ("faa7b588-19e5-f590-0545-c99f193c5c3e", "fcbea85a-4d87-18a2-2141-0d8d2437c0a4")
    rows = None

    def packets(self):
        for seconds, *counts in self.rows or ((k // 3 * 3 / 220, *[k % 2000] * 8) for k in itertools.count()):
            yield seconds, self.characteristics[0], struct.pack("<8h", *map(int, counts))


class Second(Mask):
    name = "Traumschreiber_v2"
    service, *characteristics = (
        f"0000{x}-0000-1000-8000-00805f9b34fb" for x in ("0ee6", "ee62", "c0de", "ecc0", "ee60")
    )

    def streaming(self, client):
        return len(client.subscribed) == 2

    def packets(self):
        for k in itertools.count():
            if k == 10:
                yield k / 250, self.characteristics[1], b"\x22" * 12 + bytes(2)
            yield k / 250, self.characteristics[0], bytes([k % 16 * 16]) + b"\x00\x01" * 24


class Third(Mask):
    service, *characteristics = (f"0483{x}-6c9d-6ca9-5d41-03ad4fff4abb" for x in ("ddda", "dddb", "dddc", "dddd"))
    inputs, lost, switched_on = (0, 1), (), time.monotonic()

    @property
    def status(self):
        return bytes(14) + bytes([len(self.inputs), *self.inputs]) + bytes(13) + b"\x04\x03"

    def streaming(self, client):
        return self.writes[-1:] == [b"\x01"] and client.subscribed

    def packets(self):
        """Each value is its sample's number, which runs on while nobody listens."""
        start = int((time.monotonic() - self.switched_on) * 250)
        for k in itertools.count():
            numbers = range(start + 10 * k, start + 10 * k + 10)
            records = [struct.pack("<IQ", n, 4000 * n) + n.to_bytes(3, "little") * len(self.inputs) for n in numbers]
            if k not in self.lost:
                yield (k + 1) / 25, self.characteristics[0], b"\xc0" + bytes(4).join([*records, b""])


class Scanner(BaseBleakScanner):
    def __init__(self, callback, uuids, mode, **_):
        super().__init__(callback, uuids)

    @classmethod
    def of(cls, masks):
        """The backend that sees these masks; None is a computer with no adapter."""
        return type(cls.__name__, (cls,), {"masks": masks})

    async def start(self):
        if self.masks is None:
            raise BleakError("No Bluetooth adapters found.")
        self.task = asyncio.create_task(self.advertise())

    async def stop(self):
        self.task.cancel()

    async def advertise(self):
        while True:
            for mask in filter(lambda mask: mask.on and not mask.linked, self.masks):
                data = AdvertisementData(mask.name, {}, {}, [], None, -60, ())
                self.call_detection_callbacks(
                    self.create_or_update_device(mask.address, mask.address, None, mask, data), data
                )
            await asyncio.sleep(0.02)


class Adapter(BaseBleakAdapter):
    of = classmethod(Scanner.of.__func__)

    @classmethod
    async def get(cls, **_):
        return cls()

    async def get_connected_devices(self, service_uuids):
        linked = [mask for mask in self.masks if mask.linked and mask.service in service_uuids]
        return [BLEDevice(mask.address, mask.name, mask) for mask in linked]


class Client(BaseBleakClient):
    mtu_size, is_connected = 247, False
    pair = unpair = read_gatt_descriptor = write_gatt_descriptor = None

    def __init__(self, device, **options):
        super().__init__(device, **options)
        self.mask, self.subscribed, self.task = device.details, [], None
        self.mask.clients.append(self)

    async def connect(self, pair, **_):
        self.is_connected, self.services = True, BleakGATTServiceCollection()
        self.mask.linked = True
        self.services.add_service(service := BleakGATTService(None, 1, self.mask.service))
        for handle, uuid in enumerate(self.mask.characteristics, 2):
            self.services.add_characteristic(
                BleakGATTCharacteristic(None, handle, uuid, ["write"], lambda: 20, service)
            )

    async def disconnect(self):
        self.is_connected = self.mask.linked = False

    async def read_gatt_char(self, characteristic, **_):
        return bytearray(self.mask.status)

    async def write_gatt_char(self, characteristic, data, response):
        assert data != b"\x01" or self.subscribed, "a start before subscribing is rejected"
        self.mask.writes.append(bytes(data))
        self.begin()

    async def start_notify(self, characteristic, callback, **_):
        self.subscribed.append((characteristic.uuid, callback))
        self.begin()

    async def stop_notify(self, characteristic):
        pass

    def begin(self):
        if not self.task and self.mask.streaming(self):
            self.task = asyncio.create_task(self.notify())

    async def notify(self):
        began = time.monotonic()
        for seconds, uuid, packet in self.mask.packets():
            if (wait := began + seconds - time.monotonic()) > 0:
                await asyncio.sleep(wait)
            if not (self.mask.on and self.is_connected):
                self.mask.linked &= not self.is_connected
                self.is_connected = False
                return
            for subscribed, callback in self.subscribed:
                if subscribed == uuid:
                    callback(bytearray(packet))


def connect(masks, patience, detail="", channels=None):
    link = bluetooth.TraumschreiberLink(detail, Scanner.of(masks), Client, Adapter.of(masks))
    return closing(DeviceSource(link, channels=channels, patience=patience))


def test_generation_1_is_set_up_and_its_rate_is_measured():
    mask = First()
    with connect([Mask(name="Headphones", address="AA"), mask], Patience(measuring=1.5), "gain=2") as source:
        assert source.rate == pytest.approx(220, rel=0.1) and len(source.names) == 8 and not source.is_gaze
        assert_allclose(source.read()[:50, 0], np.arange(50) * 1650 / 2048 / 2)
    assert mask.writes == [bytes([0, 0, 0, 0, 1, 0])] * 7 and not mask.clients[0].is_connected


def test_a_real_run_comes_through_with_its_bursts_and_without_its_faults(shared, hurried, read_until):
    rows = np.loadtxt(shared / "recordings/traumschreiber/run0.csv", delimiter=",", skiprows=3)[:12000, :9]
    rows[:, 0] = (rows[:, 0] - rows[0, 0]) / 40
    raw = rows[:-1, 1:]
    with connect([First(rows=rows.tolist())], hurried) as source:
        samples = read_until(source, lambda samples: np.isfinite(samples[:, 0]).sum() >= len(raw))
    counts = samples[np.isfinite(samples[:, 0])] * 2048 * 4 / 1650
    assert (np.abs(raw) > 2048).any(axis=1).sum() > 5 and np.abs(counts).max() <= 2048
    assert np.isclose(counts, raw).mean() > 0.99
    assert np.abs(np.diff(counts[:, 1:4], axis=0)).max() < 300


def test_generation_2_gets_its_settings_and_exactly_two_subscriptions(hurried, read_until):
    mask = Second()
    with connect([mask], hurried, channels="ch0,ch1") as source:
        samples = read_until(source, lambda samples: len(samples) > 12)
        assert source.rate == 250 and source.is_gaze
    assert_allclose(samples[8:12, 1], np.array([9, 10, 14, 18]) * 2.5e6 / 2**23)
    assert mask.writes == [bytes.fromhex("210000110f800000")]
    assert [uuid[4:8] for uuid, _ in mask.clients[0].subscribed] == ["c0de", "ee62"]


def numbers(samples):
    return np.round(samples[:, 0] * 4 * 2**23 / 1.2e6)


def test_generation_3_marks_exactly_what_was_lost_and_sends_only_start_and_stop(hurried, read_until):
    mask = Third(name="TS25-07", lost=(3, 4))
    with connect([mask], hurried) as source:
        got = numbers(read_until(source, lambda samples: len(samples) >= 100))[:100]
    assert_allclose(got - got[0], [np.nan if 30 <= k < 50 else k for k in range(100)])
    assert mask.writes == [b"\x01", b"\x02"]


def test_a_one_channel_unit_is_told_what_it_can_do(hurried):
    with connect([Third(inputs=(2,))], hurried) as source:
        assert source.names == ("ch2",) and not source.is_gaze
        assert all(word in " ".join(source.notes) for word in ("switch", "lucid", "cannot"))


def test_it_reconnects_to_the_same_mask_with_nothing_doubled_and_time_kept(hurried, read_until):
    mask, neighbour = Third(), Third(address="AA", on=False)
    with connect([neighbour, mask], hurried) as source:
        mask.on, neighbour.on = False, True
        away = read_until(source, lambda samples: np.isnan(samples[:, 0]).sum() > 100)
        assert not source.status.connected and "switched on" in source.status.message
        mask.on = True
        back = read_until(source, lambda samples: np.isfinite(samples[:, 0]).sum() > 150)
        assert source.status.connected
    got = numbers(np.concatenate([away, back]))
    assert not neighbour.clients and [len(client.subscribed) for client in mask.clients] == [1, 1]
    assert (np.diff(got[np.isfinite(got)]) > 0).all()
    assert got[-1] - got[0] == pytest.approx(len(got), abs=100)


@pytest.mark.parametrize(
    ("masks", "detail", "complaint"),
    [
        (None, "", "Bluetooth cannot be used"),
        ([], "", "no Traumschreiber was found"),
        ([First()], "AA", "found at AA"),
        ([First()], "gain=3", "no gain of 3"),
        ([First()], "volume=3", "no option"),
        ([Third()], "gain=2", "config.txt"),
        ([Second(characteristics=("0000e617-0000-1000-8000-00805f9b34fb",))], "", "firmware"),
        ([Mask(service=Second.characteristics[0])], "", "none of a Traumschreiber's services"),
    ],
)
def test_what_cannot_be_opened_says_why(masks, detail, complaint, hurried, monkeypatch):
    monkeypatch.setattr(bluetooth, "SCAN_SECONDS", 0.3)
    with pytest.raises(InputError, match=complaint):
        connect(masks, hurried, detail)
    assert not any(client.is_connected for mask in masks or () for client in mask.clients)


@pytest.mark.skipif(sys.platform != "linux", reason="only BlueZ keeps a dead program's link")
@pytest.mark.parametrize("by_address", [True, False])
def test_a_mask_left_connected_is_taken_over_but_not_one_in_use(by_address, hurried, monkeypatch):
    monkeypatch.setattr(bluetooth, "SCAN_SECONDS", 0.1)
    monkeypatch.setattr(bluetooth, "BRIEF_SCAN_SECONDS", 0.1)
    mask = First(linked=True, address=f"LEFT-{os.getpid()}")
    with connect([mask], hurried, mask.address * by_address):
        with pytest.raises(InputError, match="other eyewrite"):
            connect([mask], hurried, mask.address * by_address)
        assert [client.is_connected for client in mask.clients] == [False, True]
    assert not mask.linked


ENDED = """
import os, runpy, signal, sys
stand_ins = runpy.run_path(sys.argv[1])
number, opening = int(sys.argv[2]), sys.argv[3] == "opening"
signal.signal(number, signal.default_int_handler if number == signal.SIGINT else signal.SIG_DFL)

class Mask(stand_ins["Third"]):
    def streaming(self, client):
        if opening and self.writes == [b"\\x01"]:
            os.kill(os.getpid(), number)
        return not opening and super().streaming(client)

    linked = property(lambda self: False, lambda self, value: print("linked", value, flush=True))

source = stand_ins["connect"]([Mask()], None)
signal.raise_signal(number)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "moment"), [("SIGINT", "opening"), ("SIGHUP", "open")])
def test_the_mask_is_disconnected_however_the_program_ends(name, moment):
    number = getattr(signal, name)
    done = subprocess.run(
        [sys.executable, "-c", ENDED, __file__, str(int(number)), moment], capture_output=True, timeout=60
    )
    assert (done.returncode, done.stdout.splitlines()) == (-number, [b"linked True", b"linked False"]), done.stderr


def finding(masks):
    return functools.partial(bluetooth.find, scanner_backend=Scanner.of(masks), adapter_backend=Adapter.of(masks))


def test_devices_lists_masks_and_nothing_else(monkeypatch, capsys):
    masks = [
        Mask(name="Headphones", address="AA"),
        Third(name="TS25\x1b[2J", address="BB"),
        Second(address="CC", linked=True),
    ]
    monkeypatch.setattr(bluetooth, "find", finding(masks))
    assert main(["devices", "traumschreiber", "--seconds", "0.1", "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)["devices"]
    assert [device["source"] for device in listed] == ["traumschreiber:BB", "traumschreiber:CC"]
    assert main(["devices", "traumschreiber", "--seconds", "0.1"]) == 0
    assert "--source traumschreiber:BB" in (out := capsys.readouterr().out) and "\x1b" not in out


def test_devices_says_when_there_is_no_bluetooth(monkeypatch, capsys):
    monkeypatch.setattr(bluetooth, "find", finding(None))
    assert main(["devices", "traumschreiber"]) == 0
    out, err = capsys.readouterr()
    assert "simulate" in out and "No Bluetooth adapters" in err
