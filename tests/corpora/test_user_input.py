"""Input as people have it: the same result as clean input, or a message with file, line and cause."""

import gzip
import os
import struct
import sys
import unicodedata

import numpy as np
import pytest
import soundfile
from helpers import write_files

from sojourn.core.errors import AudioError, InputError
from sojourn.core.parallel import Workers
from sojourn.corpora.datadir import DataDir
from sojourn.corpora.reading import read_corpus
from sojourn.features.extract import make_features
from sojourn.features.settings import FeatureOptions
from sojourn.io.audio.files import read_audio
from sojourn.io.kaldi.ark import read_ark
from sojourn.io.text import read_table
from sojourn.lang.lexicon import Pronunciation, write_lexicon
from sojourn.lang.lexicon_reading import read_lexicon
from sojourn.lang.text.spelling import Speller

TONE = 0.4 * np.sin(2 * np.pi * 440 * np.arange(16000) / 16000)


@pytest.mark.parametrize("seed", range(40))
def test_a_table_reads_alike_however_it_is_saved(seed, tmp_path):
    random = np.random.default_rng(seed)
    table = {"1_2": "a b", "13_1": "привет", "話者-1": "今日 は", "z": 'it\'s "so"'}
    lines = [
        f"{' ' * random.integers(2)}{key}{random.choice([' ', chr(9), '   '])}{value} "
        for key, value in table.items()
    ]
    text = random.choice(["\n", "\r\n", "\r"]).join(random.permutation([*lines, "", " "]))
    raw = text.encode(random.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"]))
    (tmp_path / "text").write_bytes(gzip.compress(raw) if seed % 5 == 0 else raw)
    assert read_table(tmp_path / "text") == table


def test_a_legacy_code_page_is_refused_by_line(tmp_path):
    (tmp_path / "text").write_bytes("a b\nc café\n".encode("cp1252"))
    with pytest.raises(InputError, match=r"text:2: byte 0xe9 .* Save the file as UTF-8"):
        read_table(tmp_path / "text")


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ('<s> "Hello," SHE said... </s>', "hello she said"),
        ("It’s — the boys' (US) well-known, us", "it's the boys' US well known us"),
        ("'Hello' Us", "hello us"),
        (unicodedata.normalize("NFD", "CAFÉ!"), "café"),
        ("¿Zorp? & well-zorp", "zorp & well-zorp"),
    ],
)
def test_spelling(typed, expected):
    words = ["hello", "she", "said", "it's", "the", "boys'", "boys", "US", "us", "well", "known", "café"]
    assert Speller(words).spell(typed) == expected.split()


def test_unknown_word_policies(tmp_path):
    write_files(tmp_path, text="a Hello\nb hello Zorp, zorp\n")
    data, speller = (
        DataDir(tmp_path, {}, {"a": "a", "b": "b"}, read_table(tmp_path / "text")),
        Speller(["hello", "<UNK>"]),
    )
    assert speller.unknown(data.text.values()) == {"zorp": 2}
    assert speller.respelled(data, "map").text == {"a": "hello", "b": "hello <UNK> <UNK>"}
    assert list(speller.respelled(data, "skip").dropped) == ["b"]
    with pytest.raises(InputError, match="text:2: 'b' has words that the lexicon lacks: zorp"):
        speller.respelled(data, "error")


@pytest.mark.parametrize(
    ("text", "probability"),
    [
        ("the DH AH0\nthe\tDH IY1\n", 1),
        (";;; comment\nthe  DH AH0 # weak\nthe(2)  DH IY1\nthe(3) DH IY1\n", 1),
        ("the 1 DH AH0\nthe 0.5 DH IY1\n", 0.5),
        ("the\tDH AH0\nthe\t0.5\t0.04\t1.22\t0.9\tDH IY1\n", 0.5),
    ],
)
def test_lexicon_forms(text, probability, tmp_path):
    expected = {"the": [Pronunciation(("DH", "AH0")), Pronunciation(("DH", "IY1"), probability)]}
    assert read_lexicon(write_files(tmp_path, lexicon=text) / "lexicon") == expected


@pytest.mark.parametrize("seed", range(10))
def test_any_lexicon_survives_writing(seed, tmp_path):
    random, phones = np.random.default_rng(seed), ["tʃ", "ˈaɪ", "2", "9", "@:", "ŋ̩", "a1"]
    lexicon = {
        word: [
            Pronunciation(
                tuple(random.choice(phones, random.integers(1, 6)).tolist()), random.choice([1, 0.25, 1e-5])
            )
        ]
        for word in ("öl", "1", "猫", "o'clock", "#hash")
    }
    write_lexicon(tmp_path / "lexicon", lexicon)
    assert read_lexicon(tmp_path / "lexicon") == lexicon


@pytest.mark.parametrize("line", ["b", "b 1.5 B", "b 0,5 B", "b 0.5 0.2 B"])
def test_bad_lexicon_lines(line, tmp_path):
    with pytest.raises(InputError, match="lexicon:2: "):
        read_lexicon(write_files(tmp_path, lexicon=f"a A\n{line}\n") / "lexicon")


def assert_is_the_tone(samples, tolerance=0.02):
    assert len(samples) == pytest.approx(16000, abs=1200)
    assert np.abs(np.fft.rfft(samples, 16000)).argmax() == 440
    assert samples[2000:-2000].std() / 32768 == pytest.approx(TONE.std(), rel=tolerance)


@pytest.mark.parametrize(
    ("container", "subtype"),
    [
        *(("WAV", kind) for kind in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "ULAW")),
        *(("WAVEX", "PCM_24"), ("FLAC", "PCM_16"), ("OGG", "VORBIS"), ("OGG", "OPUS")),
        *(("MP3", "MPEG_LAYER_III"), ("NIST", "PCM_16"), ("NIST", "ULAW")),
    ],
)
def test_audio_formats(container, subtype, tmp_path):
    soundfile.write(tmp_path / "a", TONE, 16000, subtype, format=container)
    assert_is_the_tone(read_audio(str(tmp_path / "a"), 16000), 0.06)


@pytest.mark.parametrize("rate", [8000, 44100])
def test_stereo_at_other_rates(rate, tmp_path):
    tone = 0.4 * np.sin(2 * np.pi * 440 * np.arange(rate) / rate)
    soundfile.write(tmp_path / "a.wav", np.column_stack([1.5 * tone, 0.5 * tone]), rate)
    assert_is_the_tone(read_audio(str(tmp_path / "a.wav"), 16000))


@pytest.mark.parametrize("claimed", [0, 1000, 0x7FFFFFFF, 0xFFFFFFFF])
def test_streamed_headers(claimed, tmp_path):
    soundfile.write(tmp_path / "a.wav", TONE, 16000)
    clean, raw = read_audio(str(tmp_path / "a.wav"), 16000), bytearray((tmp_path / "a.wav").read_bytes())
    (tmp_path / "tagged.wav").write_bytes(raw + b"LIST\4\0\0\0INFO")
    raw[4:8] = raw[40:44] = struct.pack("<I", claimed)
    (tmp_path / "a.wav").write_bytes(raw)
    for name in ("a.wav", "tagged.wav"):
        np.testing.assert_array_equal(read_audio(str(tmp_path / name), 16000), clean)


def test_shorten_names_its_cure(tmp_path):
    (tmp_path / "a.sph").write_bytes(
        b"NIST_1A\n   1024\nsample_coding -s26 pcm,embedded-shorten-v2.00\nend_head\n"
    )
    with pytest.raises(AudioError, match="sph2pipe"):
        read_audio(str(tmp_path / "a.sph"), 16000)


def features_of(corpus, out, **more):
    made = make_features(read_corpus(corpus, **more), out, FeatureOptions(dither=0), Workers())
    return dict(read_ark(out / "feats.ark")), made


def test_paths_pipes_and_segments_give_the_same_features(tmp_path):
    audio = write_files(tmp_path / "corpus" / "my audio") / "a $(b);.wav"
    soundfile.write(audio, TONE, 16000)
    sources = {
        "abs": audio,
        "near": f"../my audio/{audio.name}",
        "root": f"my audio/{audio.name}",
        "pipe": f"cat '{audio}' |",
    }
    data = write_files(
        tmp_path / "corpus" / "data",
        wav_scp="".join(f"{name} {source}\n" for name, source in sources.items()),
        segments="a abs 0 1\nb near 0.0 -1\nc root 0 1.3\nd pipe 0 1\ne abs 0.5 1\nf abs 0 9\n",
    )
    with pytest.raises(InputError, match=r"wav.scp:4: 'pipe' is a command.*allow_pipes"):
        read_corpus(data)
    features, made = features_of(data, tmp_path / "out", allow_pipes=True)
    assert all(np.array_equal(features[name], features["a"]) for name in "bcd")
    np.testing.assert_allclose(features["e"], features["a"][50:], atol=1e-2)
    assert made.dropped == {"f": "the segment ends at 9 s but the recording at 1 s"}


def test_a_failing_pipe_is_an_error(tmp_path):
    with pytest.raises(InputError, match="failed with status 1"):
        features_of(write_files(tmp_path, wav_scp="a false | cat |\n"), tmp_path / "out", allow_pipes=True)
    assert not (tmp_path / "out").exists()


def test_a_path_with_two_meanings_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(write_files(tmp_path / "here", a="1"))
    with pytest.raises(InputError, match="wav.scp:1: may mean"):
        read_corpus(write_files(tmp_path / "data", wav_scp="x a\n", a="2"))


def test_a_folder_lists_what_is_broken_and_stops_past_a_fifth(tmp_path):
    corpus = tmp_path / "corpus"
    for speaker in ("ann lee", "bo"):
        for take in range(8):
            write_files(
                corpus / speaker, **{f"{take}.{'lab' if take else 'TXT'}": "one\ntwo", f"._{take}.wav": ""}
            )
            soundfile.write(corpus / speaker / f"{take}.wav", TONE * ((speaker, take) != ("bo", 3)), 16000)
    (corpus / "bo/2.wav").write_bytes(b"not audio")
    (corpus / "bo/4.lab").unlink()
    features, made = features_of(corpus, tmp_path / "out")
    assert list(read_table(tmp_path / "out/dropped.txt")) == ["bo-2", "bo-3", "bo-4"]
    assert (made.utt2spk["ann_lee-0"], made.text["ann_lee-0"]) == ("ann_lee", "one two")
    assert len(features) == 13
    (corpus / "bo/1.wav").write_bytes(b"")
    soundfile.write(corpus / "bo/5.wav", TONE[:0], 16000)
    with pytest.raises(InputError, match="5 of 16 utterances"):
        features_of(corpus, tmp_path / "out")


def test_a_long_recording_is_refused_from_its_header(tmp_path):
    soundfile.write(tmp_path / "a.flac", np.zeros(16 * 60 * 8000, np.int16), 8000)
    with pytest.raises(InputError, match=r"16.0 minutes.*'segments'"):
        features_of(tmp_path, tmp_path / "out", transcribed=False)


def test_a_word_added_without_a_probability_leaves_the_others_theirs(tmp_path):
    lexicon = read_lexicon(write_files(tmp_path, lexicon="a 1 AH\na 0.4 EY\noh 1 OW\nnew N UW\n") / "lexicon")
    assert lexicon["oh"] == [Pronunciation(("OW",))] and lexicon["new"] == [Pronunciation(("N", "UW"))]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_in_a_legacy_code_page_is_named(tmp_path):
    for name in (b"caf\xe9.wav", b"caf\xe9.lab"):
        (tmp_path / os.fsdecode(name)).touch()
    with pytest.raises(InputError, match=r"caf\\xe9.wav: has a name that is not UTF-8"):
        read_corpus(tmp_path)
