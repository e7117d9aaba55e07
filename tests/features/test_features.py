from dataclasses import replace

import kaldi_native_fbank
import numpy as np
import pytest

from sojourn.features.mfcc import Mfcc
from sojourn.features.normalise import add_deltas, apply_cmvn, cmvn_stats
from sojourn.features.perturb import add_noise
from sojourn.features.settings import FeatureOptions
from sojourn.io.audio.files import index_audio, read_audio
from sojourn.io.kaldi.ark import read_ark

CLEAN = FeatureOptions(dither=0)


def test_mfcc_cmvn_and_deltas_match_kaldi(shared):
    audio = index_audio(shared("corpora/an4/wav"))
    mfcc, stats, final = (
        dict(read_ark(shared(f"kaldi/features/{name}.ark"))) for name in ("mfcc", "cmvn", "mfcc-cmvn-deltas")
    )
    assert len(mfcc) == 3
    for name, expected in mfcc.items():
        own = Mfcc(CLEAN)(read_audio(str(audio[name.partition("-")[2]]), 16000))
        np.testing.assert_allclose(own, expected, atol=0.01)
        np.testing.assert_allclose(cmvn_stats(expected), stats[name], rtol=1e-5)
        np.testing.assert_allclose(add_deltas(apply_cmvn(own, cmvn_stats(own)), 2), final[name], atol=0.01)


@pytest.mark.parametrize(
    "changes",
    [{}, {"sample_rate": 8000}, {"frame_length_ms": 20, "mel_bins": 32, "window": "hamming", "energy": True}],
)
def test_mfcc_matches_kaldi_native_fbank(changes):
    options, peer = replace(CLEAN, **changes), kaldi_native_fbank.MfccOptions()
    frame = peer.frame_opts
    frame.dither, frame.samp_freq, frame.window_type = 0, options.sample_rate, options.window
    frame.frame_length_ms, peer.mel_opts.num_bins = options.frame_length_ms, options.mel_bins
    peer.use_energy = options.energy
    samples = np.random.default_rng(0).normal(50, 1000, 200_000)
    online = kaldi_native_fbank.OnlineMfcc(peer)
    online.accept_waveform(options.sample_rate, samples.tolist())
    online.input_finished()
    expected = [online.get_frame(index) for index in range(online.num_frames_ready)]
    np.testing.assert_allclose(Mfcc(options)(samples), expected, atol=0.01)


def test_dither_depends_on_the_seed_and_the_utterance_alone():
    silence, mfcc = np.zeros(4000), Mfcc(FeatureOptions())
    first = mfcc(silence, "a")
    assert not np.array_equal(first, mfcc(silence, "b"))
    assert not np.array_equal(first, Mfcc(FeatureOptions(seed=1))(silence, "a"))
    assert np.array_equal(first, mfcc(silence, "a"))
    assert np.isfinite(Mfcc(CLEAN)(silence)).all()


def test_variance_normalisation():
    features = np.random.default_rng(0).normal(3, 5, (100, 4))
    normalised = apply_cmvn(features, cmvn_stats(features), variance=True)
    np.testing.assert_allclose([normalised.mean(axis=0), normalised.std(axis=0) - 1], 0, atol=1e-5)


@pytest.mark.parametrize("colour", ["white", "pink"])
def test_noise_is_set_against_speech_and_not_pauses(colour):
    tone = np.pad(1000 * np.sin(np.arange(16000)), 16000)
    noise = add_noise(tone, 16000, 10, np.random.default_rng(0), colour) - tone
    assert 10 * np.log10(1000**2 / 2 / np.mean(noise**2)) == pytest.approx(10, abs=0.05)
