"""The geometry on hand-made faces, the source and the reader on scripted frames, and all of it on real video."""

import json
import sys
from contextlib import closing

import numpy as np
import pytest
from eyewrite.app.cli import main
from eyewrite.base.errors import InputError
from eyewrite.sensors import face, read_recording
from eyewrite.sensors.face import FaceReader
from eyewrite.sensors.face_finder import Frame
from eyewrite.sensors.files.formats import video
from eyewrite.sensors.sources import Status, open_source
from eyewrite.sensors.sources.trackers import camera
from scipy.spatial.transform import Rotation

MP4 = b"\0\0\0\x18ftypmp42" + bytes(40)


def made(right=0.0, down=0.0, gap=9.0, turn=(0, 0, 0), scale=2.0, at=(320, 240, 0)):
    """A face in millimetres that looks into the camera, so that its right is -x, and then turned and placed."""
    points = np.zeros((478, 3))
    points[10], points[2] = (0, -60, 0), (0, 45, 0)
    pupil = 12 * np.array([-np.sin(np.radians(right)), np.sin(np.radians(down)), -0.3])
    for eye, side in enumerate((-1, 1)):
        points[face.CORNERS[eye], 0] = side * 47, side * 17
        points[face.IRISES[eye]] = (side * 32, 0, 0) + pupil
        points[face.UPPER_LIDS[eye]], points[face.LOWER_LIDS[eye]] = (side * 32, -gap / 2, -3), (side * 32, gap / 2, -3)
    return Rotation.from_euler("yxz", turn, degrees=True).apply(points) * scale + at


def test_no_movement_of_the_head_changes_the_gaze():
    rng = np.random.default_rng(0)
    for gaze in rng.uniform(-25, 25, (30, 2)):
        moved = made(*gaze, turn=rng.uniform(-35, 35, 3), scale=rng.uniform(1, 4), at=rng.uniform(0, 600, 3))
        np.testing.assert_allclose(FaceReader().read(0, moved, 120).gaze, gaze, atol=1e-6)


@pytest.mark.parametrize(("turn", "nose", "head"), [((20, 0, 0), (-1, 0), (20, 0)), ((0, 10, 0), (0, 1), (0, 10))])
def test_the_head_points_where_its_nose_does(turn, nose, head):
    assert np.sign(Rotation.from_euler("yxz", turn, degrees=True).apply((0, 0, -1))[:2].round(9)).tolist() == [*nose]
    np.testing.assert_allclose(FaceReader().read(0, made(15, 5, turn=turn), 120).head, head, atol=1e-6)


@pytest.mark.parametrize("usual", [10, 4.5])
def test_a_blink_hides_the_iris_and_a_look_down_does_not_however_narrow_the_eyes(usual):
    shares = [1] * 30 + [0.7, 0.2, 0.1, 0.3, 0.6, 0.85] + [0.85, 1] * 5 + [0.85, 0.7] + [0.65] * 20 + [0.1] * 100
    reader = FaceReader()
    poses = [reader.read(n / 30, made(gap=usual * share), 120) for n, share in enumerate(shares)]
    hidden = np.flatnonzero([np.isnan(pose.gaze[0]) for pose in poses])
    assert hidden.tolist() == [*range(30, 36), *range(68, len(shares))] and poses[-1].trouble == face.EYES_SHUT


@pytest.fixture
def film(monkeypatch, tmp_path):
    """Puts (seconds, landmarks, brightness) scenes in place of what the finder would see, and gives a file's name."""

    def shoot(scenes, rate=30):
        shots = [scene[1:] for scene in scenes for _ in range(round(scene[0] * rate))]

        class Finder:
            is_open = True

            def __init__(self, origin, purpose):
                self.frames = (Frame(n / rate, *shot, (640, 480)) for n, shot in enumerate(shots))

            def next(self):
                return next(self.frames, None)

            def close(self):
                pass

        monkeypatch.setattr(camera, "FaceFinder", Finder)
        monkeypatch.setattr(video, "FaceFinder", Finder)
        monkeypatch.setattr(camera, "sleep", lambda seconds: None)
        (tmp_path / "film.mp4").write_bytes(MP4)
        return str(tmp_path / "film.mp4")

    return shoot


def everything(source):
    pieces = []
    with closing(source), pytest.raises(EOFError):
        while True:
            pieces.append(source.read())
    return np.concatenate(pieces)


@pytest.mark.parametrize(
    ("option", "channels", "level"), [("", None, (200, 100)), (",head", "head_x,head_y", (-200, 0))]
)
def test_the_source_and_the_file_give_200_microvolts_a_look_right_and_up(film, option, channels, level):
    path = film([(1, made(), 120), (1, made(12, -6, turn=(-15, 0, 0)), 120)])
    source = open_source(f"camera:{path}{option}")
    assert (source.names, source.rate, source.look_size) == (("heog", "veog"), 100, 200)
    for samples, grain in ((everything(source), 1e-6), (read_recording(path, channels=channels).samples, 15)):
        np.testing.assert_allclose(samples[[50, -1]], [(0, 0), level], atol=grain)


def test_a_video_keeps_its_looks_and_losses_and_loses_its_jitter():
    looks = np.repeat([(0.0, 0), (12, 0), (12, -8)], 48, axis=0)
    looks[20:24] = np.nan
    jitter = 1.5 * np.sin(np.arange(len(looks)) / 2)[:, None]
    error = video.without_jitter(looks + jitter, 24) - looks
    assert np.isnan(error[:, 0]).sum() == 4 and np.nanmax(np.abs(error)) < 4 and error[52:96].std(axis=0).max() < 0.3


@pytest.mark.parametrize(
    ("scene", "rate", "option", "complaint"),
    [
        ((None, 120), 30, "", Status(False, face.NO_FACE)),
        ((None, 10), 30, "", Status(False, face.TOO_DARK)),
        ((made(), 30), 30, "", Status(True, face.TOO_DARK)),
        ((made(scale=0.5), 120), 30, "", Status(True, face.TOO_FAR)),
        ((made(gap=1), 120), 30, "", Status(False, face.EYES_SHUT)),
        ((made(gap=1), 120), 30, ",head", None),
        ((made(), 120), 15, "", Status(True, camera.TOO_SLOW)),
    ],
)
def test_a_trouble_that_lasts_gets_advice_and_a_brief_one_none(film, scene, rate, option, complaint):
    good = (made(), 120)
    link = camera.CameraLink(film([(4, *good), (1, *scene), (3, *good), (4, *scene), (2, *good)], rate) + option)
    link.connect()
    said = [(link.pull(), link.complaint)[1] for _ in range(14 * rate)]
    assert said[12 * rate - 1] == complaint
    assert rate < 24 or not any(said[: 10 * rate]) and said[-1] is None


def test_the_preview_is_a_mirror_of_a_few_points(film):
    link = camera.CameraLink(film([(1, made(at=(160, 120, 0)), 120)]))
    link.connect(), link.pull()
    assert np.mean(link.preview["irises"], axis=0).tolist() == pytest.approx([0.75, 0.25])
    assert len(json.dumps(link.preview)) < 1000


def test_videos_that_cannot_be_read_say_why(film, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no face was found.*too dark"):
        read_recording(film([(2, None, 5)]))
    with pytest.raises(InputError, match="5 Hz is too slow"):
        read_recording(film([(2, made(), 120)], 5))
    assert "in 50% of the frames" in " ".join(read_recording(film([(2, made(), 120), (2, None, 120)])).warnings)
    with pytest.raises(InputError, match="neither a camera's number nor a video"):
        open_source(f"camera:{tmp_path}")
    monkeypatch.undo()
    monkeypatch.setitem(sys.modules, "mediapipe.python.solutions.face_mesh", None)
    with pytest.raises(InputError, match=r"pip install '.\[camera\]'"):
        read_recording(tmp_path / "film.mp4")


@pytest.fixture
def cv2():
    pytest.importorskip("mediapipe", reason="needs the extra `camera`, on Python 3.11 or 3.12", exc_type=ImportError)
    return pytest.importorskip("cv2")


def test_a_black_or_a_broken_video_gets_one_line(cv2, tmp_path, capfd):
    writer = cv2.VideoWriter(str(tmp_path / "black.avi"), cv2.VideoWriter_fourcc(*"MJPG"), 30, (64, 64))
    for _ in range(5):
        writer.write(np.zeros((64, 64, 3), np.uint8))
    writer.release()
    (tmp_path / "cut.mp4").write_bytes(MP4)
    for name, cause in (("black.avi", "too dark"), ("cut.mp4", "cut off")):
        assert main(["check", str(tmp_path / name)]) == 2
        (line,) = capfd.readouterr().err.splitlines()
        assert name in line and cause in line


def test_a_real_look_to_the_pictures_left_is_one_to_the_persons_right(cv2, shared, capsys):
    assert main(["decode", str(shared / "recordings/video/center-left-center.mp4"), "--grammar", "gestures"]) == 0
    assert capsys.readouterr().out == "right\n"
