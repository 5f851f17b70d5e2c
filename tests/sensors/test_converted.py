"""WAV, workbooks, BIOPAC and MATLAB 7.3, written by other libraries or from the format's description."""

import struct
import wave
import zipfile

import numpy as np
import pytest
from eyewrite.base.errors import InputError
from eyewrite.sensors.files import read_recording
from eyewrite.sensors.files.description import describe
from scipy.io import savemat


def eyes(time):
    return np.column_stack([300 * np.sin(2 * time), 200 * np.cos(3 * time)])


TIME = np.arange(500) / 250
SAMPLES = eyes(TIME)
H, V = SAMPLES.T


def same(path, atol=1e-6):
    recording = read_recording(path)
    assert (recording.rate, recording.warnings) == (250, ())
    np.testing.assert_allclose(recording.samples, SAMPLES, atol=atol)


def test_a_sound_cards_24_bit_wav_is_brought_down_to_a_rate_that_can_be_decoded(tmp_path):
    values = np.rint(256 * eyes(np.arange(48000) / 48000)).astype("<i4")
    with wave.open(str(tmp_path / "r.wav"), "wb") as file:
        file.setparams((2, 3, 48000, 0, "NONE", ""))
        file.writeframes(values.view(np.uint8).reshape(-1, 4)[:, :3].tobytes())
    recording = read_recording(tmp_path / "r.wav")
    assert recording.rate == 1000 and describe(tmp_path / "r.wav")[0].rate == 48000
    np.testing.assert_allclose(recording.samples, eyes((np.arange(1000) + 0.5) / 1000), atol=0.05)


def test_the_sheet_with_the_recording_is_found(tmp_path):
    pytest.importorskip("python_calamine")

    def sheet(name, rows):
        forms = {str: '<t:table-cell o:value-type="string"><x:p>{}</x:p></t:table-cell>'}
        cells = (
            [forms.get(type(c), '<t:table-cell o:value-type="float" o:value="{}"/>').format(c) for c in r] for r in rows
        )
        lines = "".join(f"<t:table-row>{''.join(row)}</t:table-row>" for row in cells)
        return f'<t:table t:name="{name}">{lines}</t:table>'

    rows = [["Ann, 3 May"], ["Zeit (ms)", "VEOG (µV)", "HEOG (µV)"], *np.column_stack([TIME * 1000, V, H]).tolist()]
    body = sheet("Notes", [["age", 34]]) + sheet("Data", rows)
    for short, name in (("t:", "table:"), ("o:", "office:"), ("x:", "text:")):
        body = body.replace(short, name)
    with zipfile.ZipFile(tmp_path / "r.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f"<office:document-content>{body}</office:document-content>")
    same(tmp_path / "r.ods")


def test_an_xlsx_workbook_is_read(shared):
    pytest.importorskip("python_calamine")
    assert read_recording(shared / "cases" / "files" / "hi.xlsx").samples.shape == (567, 2)


def test_a_biopac_file_has_its_names_scales_and_rates(tmp_path):
    pytest.importorskip("bioread")
    data = struct.pack("<hiih4xd", 0, 38, 1894, 2, 4.0).ljust(1894, b"\0")  # BIOPAC's application note 156
    for number, (name, length, divider) in enumerate([(b"Vertical", 500, 1), (b"Horizontal", 250, 2)]):
        header = struct.pack("<ih40s22x20sidd", 252, number, name, b"mV", length, 1e-4, 0.0)
        data += header.ljust(250, b"\0") + struct.pack("<h", divider)
    data += struct.pack("<6h", 4, 0, 2, 2, 2, 2)
    data += np.rint(10 * np.column_stack([V[0::2], H[0::2], V[1::2]])).astype("<i2").tobytes() + bytes(8)
    (tmp_path / "r.acq").write_bytes(data)
    same(tmp_path / "r.acq", atol=2.5)


def test_matlab_73_with_a_struct_and_a_cell_of_names(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "r.mat", "w", userblock_size=512) as file:
        for name in ("VEOG", "HEOG"):
            file[f"#refs#/{name}"] = np.array([[ord(letter)] for letter in name], np.uint16)
            file[f"#refs#/{name}"].attrs["MATLAB_class"] = np.bytes_("char")
        file["EEG/labels"] = np.array([[file["#refs#/VEOG"].ref], [file["#refs#/HEOG"].ref]], h5py.ref_dtype)
        file["EEG/data"], file["EEG/srate"] = np.column_stack([V, H]), [[250.0]]
    with open(tmp_path / "r.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    same(tmp_path / "r.mat")


ACQKNOWLEDGE = {
    "data": np.c_[V / 1e3, H],
    "isi": 4,
    "isi_units": "ms",
    "labels": ["VEOG", "HEOG"],
    "units": ["mV", "uV"],
}
LABCHART = {"data": np.r_[V, H] / 1e6, "datastart": [1, 501], "dataend": [500, 1000], "samplerate": [250, 250]}
LABCHART |= {"titles": ["VEOG", "HEOG"], "unittext": "V", "unittextmap": [1, 1]}


@pytest.mark.parametrize("variables", [ACQKNOWLEDGE, LABCHART])
def test_the_matlab_exports_of_recording_programs(tmp_path, variables):
    savemat(tmp_path / "r.mat", variables)
    same(tmp_path / "r.mat")


@pytest.mark.parametrize(
    ("name", "data"), [("r.wav", b"RIFF\0\0\0\0WAVEfmt "), ("r.acq", bytes(99)), ("r.xlsx", b"PK")]
)
def test_what_a_library_cannot_read_gets_one_line_and_is_not_called_damaged(tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match="could not be read as|needs") as refusal:
        read_recording(tmp_path / name)
    assert "damaged" not in str(refusal.value).replace(str(tmp_path), "") and "\n" not in str(refusal.value)
