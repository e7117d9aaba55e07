import numpy as np
import pytest
import soundfile
from helpers import sojourn, write_files

from sojourn.features.tempo import change_tempo


@pytest.mark.parametrize("tempo", [0.75, 1.5])
def test_tempo_moves_events_and_keeps_pitch_and_level(tempo):
    time = np.arange(32000) / 16000
    changed = change_tempo(np.sin(2 * np.pi * 137 * time) * (time > 1), 16000, tempo)
    assert len(changed) == round(32000 / tempo)
    assert np.argmax(np.abs(changed) > 0.5) / 16000 == pytest.approx(1 / tempo, abs=0.02)
    assert np.abs(np.fft.rfft(changed, 160000)).argmax() / 10 == pytest.approx(137, abs=1)
    assert changed[-5000:-1000].std() == pytest.approx(0.5**0.5, abs=0.02)


def test_a_perturbed_directory_is_seeded_and_valid(tmp_path):
    soundfile.write(tmp_path / "a.wav", 0.1 * np.sin(np.arange(32000)), 16000)
    data = write_files(
        tmp_path / "data", wav_scp=f"r {tmp_path}/a.wav\n", segments="x/1 r 0 1.5\n", text="x/1 hi\n"
    )
    audio = []
    for name, seed in (("first", 0), ("again", 0), ("other", 1)):
        sojourn("perturb", data, tmp_path / name, "--condition", f"{{snr: 10, tempo: 1.5, seed: {seed}}}")
        audio.append(soundfile.read(next((tmp_path / name / "wav").iterdir()))[0].tolist())
    assert len(audio[0]) == 16000
    assert audio[0] == audio[1] != audio[2]
    assert "is valid" in sojourn("validate", tmp_path / "first")
    assert "tempo-changed, noise-added" in (tmp_path / "first" / "README").read_text()
