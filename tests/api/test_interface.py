import re
import shutil

import numpy as np
import pytest
import soundfile
import soxr
from helpers import RATE, REPOSITORY, read_tsv, tone_utterance
from tables import SPEECH

import sojourn
from sojourn.io.text import read_table

SAMPLES, TRUTH = tone_utterance(["TEA", "TOO"], np.random.default_rng(3))


@pytest.fixture(scope="module")
def model(mine):
    return sojourn.load_model(mine / "exp/mine")


def test_the_examples_of_the_manual(mine, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(mine, tmp_path / "work"))
    (tmp_path / "work/corpus").symlink_to("my corpus")
    soundfile.write("take.wav", SAMPLES, RATE)
    page, names = (REPOSITORY / "docs/api.md").read_text(), {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    assert all(f"sojourn.{name}(" in page for name in sojourn.__all__ if name.islower())
    assert names["results"].wer.tolist() == [
        float(row["wer"]) for row in read_tsv(mine / "exp/mine/results.tsv")
    ]
    assert names["alignment"].transcripts() == [["tea", "too"]] and names["heard"].text.tolist() == [
        "tea too"
    ]
    by_command = read_table(mine / "exp/mine/decode/duration/test/text")
    for table in (names["decoded"], names["rescored"]):
        assert dict(zip(table.utt, table.text, strict=True)) == by_command
    assert sojourn.load_model("my-tri").pdfs == names["tri"].pdfs > names["mono"].pdfs
    assert len(names["utterances"]) == 40 and len(names["phones"]) == len(names["alignments"].by_phone)


@pytest.mark.parametrize(
    ("samples", "rate"),
    [
        (SAMPLES, RATE),
        (np.rint(SAMPLES * 32768).astype(np.int16), RATE),
        (np.column_stack([SAMPLES, SAMPLES]), RATE),
        (np.vstack([SAMPLES, SAMPLES]).astype(np.float32), RATE),
        (soxr.resample(SAMPLES, RATE, 44100), 44100),
    ],
    ids=["floats", "integers", "channels last", "channels first", "another rate"],
)
def test_an_array_aligns_to_its_true_boundaries_and_nothing_is_written(
    model, samples, rate, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    phones = sojourn.align(samples, model, text="tea too", sample_rate=rate).by_phone
    ends = np.cumsum([frames for _, frames in TRUTH])[[phone != "SIL" for phone, _ in TRUTH]]
    assert np.abs((phones.start + phones.length)[phones.is_speech] - ends).max() <= 6
    assert not list(tmp_path.iterdir())


def test_files_and_arrays_mix_and_a_loss_is_named(model, tmp_path, caplog):
    soundfile.write(tmp_path / "a.wav", SAMPLES, RATE)
    audio = {"file": tmp_path / "a.wav", "quiet": 0 * SAMPLES, **{f"take{k}": SAMPLES for k in range(4)}}
    aligned = sojourn.align(audio, model, text="tea too", speaker="ann", sample_rate=RATE)
    assert aligned.utterances == sorted(audio.keys() - {"quiet"})
    assert "left out quiet: the audio is digital silence" in caplog.text


def test_a_second_alignment_into_one_folder_reads_its_own_audio(model, tmp_path):
    for samples in (SAMPLES, np.concatenate([SAMPLES[:1600], SAMPLES])):
        aligned = sojourn.align(samples, model, tmp_path, text="tea too", sample_rate=RATE)
        assert aligned.length.sum() == len(samples) // 160 - 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: sojourn.align(SAMPLES, model, text="tea"), "without a sample rate"),
        (lambda model: sojourn.align(SAMPLES, model, sample_rate=RATE), "has no transcript"),
        (
            lambda model: sojourn.align(SAMPLES * 32768, model, text="tea", sample_rate=RATE),
            "between -1 and 1",
        ),
        (
            lambda model: sojourn.align({"a": SAMPLES}, model, text={"b": "tea"}, sample_rate=RATE),
            "lacks 'a'",
        ),
        (lambda model: sojourn.align("nowhere.wav", model, text="tea"), "no such file"),
        (lambda model: sojourn.align(SAMPLES, model, bem=3), "Use 'beam'"),
        (
            lambda model: sojourn.decode(model, SAMPLES),
            "model: is of the type ndarray.*order of the arguments",
        ),
        (lambda model: sojourn.decode((SAMPLES, RATE), model, sample_rate=RATE), "is of the type tuple"),
        (lambda model: sojourn.audit(SPEECH, model), "Give a duration model or a path"),
        (lambda model: sojourn.load(model.experiment), "such as .*sat/durations/"),
        (lambda model: sojourn.load_model("nowhere"), "no such file"),
        (lambda model: sojourn.decode(SAMPLES, model.experiment / "tri", sample_rate=RATE), "Give `lm`"),
        (lambda model: sojourn.train(SAMPLES, text="tea", sample_rate=RATE, leaves=9), "as `start`"),
        (lambda model: sojourn.run(name="x", train="nowhere"), "'nowhere', which does not exist"),
        (lambda model: sojourn.run("an4", "data", corpora="nowhere"), "nowhere/an4: no such folder"),
    ],
)
def test_bad_input_names_its_cure(model, call, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(sojourn.InputError, match=message):
        call(model)


@pytest.mark.parametrize(
    ("settings", "family"),
    [
        ({"floor": 0.01}, "learned"),
        ({"without": ["rate"]}, "learned"),
        ({"quantity": "word"}, "gamma"),
        ({"context": "biphone"}, "gamma"),
        ({"family": "poisson", "floor": 0.01}, "poisson"),
    ],
)
def test_a_setting_keeps_the_learned_model_where_it_can(settings, family):
    assert sojourn.fit(SPEECH, **settings).options.family == family
