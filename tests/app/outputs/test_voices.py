"""Choosing voices, with stand-ins for `say` and PowerShell and with the real espeak-ng."""

import os
import shutil
import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from eyewrite.app.outputs import engines, keys, tone
from eyewrite.app.outputs.speech import LANGUAGES, Voice, list_voices
from eyewrite.app.outputs.tone import _play_file  # the real one, which conftest replaces
from eyewrite.grammars import InputError
from scipy.io import wavfile

MAC = """Albert              en_US    # Hello.
Anna                de_DE    # Hallo.
Bad News            en_US    # Hello.
Eddy (Spanish (Spain)) es_ES    # Hola.
Kyoko               ja_JP    # Konnichiwa.
Majed               ar_001   # Marhaban.
Samantha (Enhanced) en_US    # Hello.
"""
WINDOWS = "\ufeffen-US Microsoft Zira Desktop\r\nja-JP Microsoft Haruka Desktop\r\n"
STAND_IN = """#!/bin/sh
case "$*" in
  "-v ?"|*GetInstalledVoices*) cat "$0.voices";;
  -NoProfile*) echo "$EYEWRITE_VOICE|$EYEWRITE_RATE|$(cat)" >> "$0.heard";;
  *) echo "$*|$(cat)" >> "$0.heard";;
esac
"""


@pytest.fixture
def computer(tmp_path, monkeypatch):
    if sys.platform == "win32":
        pytest.skip("the stand-ins are shell scripts")

    def install(platform, program, voices=""):
        (tmp_path / program).write_text(STAND_IN)
        (tmp_path / program).chmod(0o755)
        (tmp_path / f"{program}.voices").write_bytes(voices.encode())
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
        monkeypatch.setattr(engines, "sys", SimpleNamespace(platform=platform))
        return lambda voice: voice.close(30) or (tmp_path / f"{program}.heard").read_text().splitlines()

    return install


def test_a_mac_gets_a_usual_voice_of_the_language(computer):
    heard = computer("darwin", "say", MAC)
    assert [voice.name for voice in list_voices("en")] == ["Samantha (Enhanced)", "Albert", "Bad News"]
    assert [len(list_voices(language)) for language in ("ja", "de", "es", "fr")] == [1, 1, 1, 0]
    voice = Voice()
    voice.say("hi")
    voice.say("ハイ")
    voice.choose(language="es", speed=2)
    voice.say("hola")
    voice.say("No signal", "en")
    assert heard(voice) == [
        "-f -|hi",
        "-v Kyoko -f -|ハイ",
        "-v Eddy (Spanish (Spain)) -r 350 -f -|hola",
        "-v Samantha (Enhanced) -r 350 -f -|No signal",
    ]
    assert voice.fault is None


def test_windows_gets_a_japanese_voice_and_is_told_of_one_that_is_lacking(computer):
    heard = computer("win32", "powershell", WINDOWS)
    assert [voice.name for voice in list_voices("en")] == ["Microsoft Zira Desktop"]
    voice = Voice()
    voice.say("ハイ")
    voice.choose("it's $(mine)", "en", 0.5)
    voice.say("hi")
    voice.choose(language="fr")
    voice.say("oui")
    assert heard(voice) == ["Microsoft Haruka Desktop|0|ハイ", "it's $(mine)|-6|hi", "|0|oui"]
    assert "No French voice" in voice.fault and "Settings" in voice.fault


def test_a_named_voice_speaks_its_own_language_only(computer):
    heard = computer("linux", "espeak-ng")
    voice = Voice("fr-be", "fr", 1.2)
    voice.say("oui")
    voice.say("No signal", "en")
    assert heard(voice) == ["-v fr-be -s 186 -b 1 --stdin|oui", "-v en -s 186 -b 1 --stdin|No signal"]


@pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")
def test_the_real_espeak_has_every_voice_that_is_offered_and_keeps_the_speed():
    engine = engines.Espeak("espeak-ng")

    def sound(voice, speed=1.0):
        arguments = [*engine.invocation(voice, speed).arguments, "--stdout"]
        return subprocess.run(arguments, input=b"1 2 3 4 5 6", capture_output=True, check=True).stdout

    assert len({sound(engine.voice_for(language)) for language in LANGUAGES}) == len(LANGUAGES)
    offered = [voice for voice in engine.voices() if voice.language in LANGUAGES]
    assert {voice.language for voice in offered} == set(LANGUAGES) and all(sound(voice.name) for voice in offered)
    assert len(sound("de", 0.6)) > 1.4 * len(sound("de"))


@pytest.mark.parametrize("choice", [{"language": "--help"}, {"speed": 0}, {"speed": float("nan")}])
def test_an_impossible_choice_is_refused(choice):
    with pytest.raises(InputError):
        Voice(**choice)


@pytest.mark.parametrize(("sound", "notes"), [(tone.CALL, [880, 660]), (tone.ALARM, [988] * 3)])
def test_a_tone_is_a_sound_file_of_its_notes_for_the_first_player_that_works(tmp_path, monkeypatch, sound, notes):
    monkeypatch.setattr(tone, "TIMEOUT", 1.0)
    hang, copy = f"exec {shutil.which('sleep')} 600", f'{shutil.which("cp")} "$1" {tmp_path}/played.wav'
    for program, line in [("pw-play", "exit 1"), ("paplay", hang), ("aplay", copy)]:
        (tmp_path / program).write_text(f"#!/bin/sh\n{line}\n")
        (tmp_path / program).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    _play_file(sound)
    rate, samples = wavfile.read(tmp_path / "played.wav")
    heard = [np.abs(np.fft.rfft(note, rate)).argmax() for note in np.array_split(samples, len(notes))]
    assert heard == notes


def test_keys_on_a_mac_are_refused_without_the_permission(monkeypatch):
    services = SimpleNamespace(kAXTrustedCheckOptionPrompt="prompt", AXIsProcessTrustedWithOptions=lambda asked: False)
    monkeypatch.setattr(keys, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(keys, "require", lambda module, *why: services if module == "HIServices" else Mock())
    with pytest.raises(InputError, match="Accessibility"):
        keys.KeysOutput()
