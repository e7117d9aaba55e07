"""Corpora with words that the lexicon lacks, from preparing them to aligning dev."""

import hashlib
import runpy
import shutil
from argparse import Namespace
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest
import soundfile
from helpers import RATE, REPOSITORY, TONE_WORDS, sojourn, tone_utterance, write_files

import sojourn as api
from sojourn.core.errors import InputError
from sojourn.core.parallel import Workers
from sojourn.corpora.reading import read_corpus
from sojourn.io.text import read_table
from sojourn.lang.lexicon_reading import read_lexicon
from sojourn.lang.ngrams.vocabulary import TrainingText, read_added_words
from sojourn.lang.pronunciation.completion import ADDED_FILE, GUESSED_FILE
from sojourn.workflow.preparation.open_corpus import WordSources, write_open_corpus
from sojourn.workflow.preparation.preflight import preflight
from sojourn.workflow.rules import commands

# Not English, so that guesses come from this lexicon. Each letter is a phone.
LETTERS = {"а": "AA", "и": "IY", "у": "UW", "с": "S", "т": "T"}
KNOWN = ["са", "ти", "сут", "ит", "ту", "тас", "иса", "уси"]
UNKNOWN = {"train": "сати", "dev": "туса", "test": "ису"}
SETS = tuple(UNKNOWN)


def phones_of(word):
    return " ".join(LETTERS[letter] for letter in word)


def record(path, text, spoken, random):
    """`spoken` has the phones of each word."""
    write_files(path.parent, **{f"{path.name}.lab": text})
    with patch.dict(TONE_WORDS, {phones: phones for phones in spoken}):
        soundfile.write(path.with_suffix(".wav"), tone_utterance(spoken, random)[0], RATE)


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    """The first utterance of each set ends in a word that only it has."""
    root, random = tmp_path_factory.mktemp("open"), np.random.default_rng(0)
    for name, count in zip(SETS, (40, 6, 6), strict=True):
        for take in range(count):
            words = random.choice(KNOWN, 3).tolist() + [UNKNOWN[name]] * (take == 0)
            text = " ".join(words).capitalize() + "."
            record(root / name / f"{name}{take}", text, [*map(phones_of, words)], random)
    return write_files(root, lexicon="".join(f"{word} {phones_of(word)}\n" for word in KNOWN))


@pytest.fixture(scope="module")
def run(corpus):
    """A run up to the alignment of dev, and what it printed."""
    config = "name: x\ntrain: train\ndev: dev\ntest: test\nlexicon: lexicon\nunknown_words: map\n"
    write_files(corpus, **{"x.yaml": config + "models: {mono: {passes: 6}, tri: null, lda: null}\n"})
    return sojourn("run", "exp/x/mono_ali_dev/segments.npz", "-c1", "--configfile", "x.yaml", cwd=corpus)


@pytest.fixture(scope="module")
def model(corpus, run):
    return corpus / "exp/x/mono"


def prepare(corpus, out, policy="guess", **more):
    settings = {"lexicon": corpus / "lexicon", "extra_lexicon": None, "lm": None, "folds": 0} | more
    sets = {name: read_corpus(corpus / name) for name in SETS}
    folds = settings.pop("folds")
    write_open_corpus(sets, out, WordSources(unknown_words=policy, **settings), folds, "")
    return out


def align(data, model, out, policy="guess", lexicon=None):
    api.align(data, model, out, lexicon=lexicon, unknown_words=policy, threads=1)
    found = {}, {}
    for labels, name in zip(found, ("words.ctm", "phones.ctm"), strict=True):
        for utterance, *_, label in map(str.split, (out / name).read_text(encoding="utf-8").splitlines()):
            if label != "SIL":
                labels[utterance] = f"{labels.get(utterance, '')} {label}".strip()
    return found


def vocabulary(source):
    texts, added = read_table(source / "train/text").values(), read_added_words(source / ADDED_FILE)
    return TrainingText(read_lexicon(source / "lexicon.txt"), texts, added).estimated_vocabulary


def test_a_run_describes_the_corpus_and_aligns_all_of_dev(corpus, run):
    assert "40 utterances" in run
    assert f"{1 / 19:.1%} of its words are outside the vocabulary" in run
    assert len(read_table(corpus / "exp/x/mono_ali_dev/ali.scp")) == 6


@pytest.mark.parametrize(
    ("policy", "in_train", "in_dev"),
    [
        ("guess", "сати", "T UW S AA"),
        ("map", "<unk>", "SPN"),
        ("skip", None, "SPN"),
        ("error", "сати", "SPN"),
    ],
)
def test_unknown_words_in_every_set(corpus, model, tmp_path, policy, in_train, in_dev):
    extra = None
    if policy == "error":
        with pytest.raises(InputError, match=r"'train0'.*сати"):
            prepare(corpus, tmp_path / "source", policy)
        extra = write_files(tmp_path, extra="сати S AA T IY\n") / "extra"
    source = prepare(corpus, tmp_path / "source", policy, extra_lexicon=extra)
    texts = {name: read_table(source / name / "text") for name in SETS}
    last = {name: texts[name].get(f"{name}0", "").split()[-1:] for name in SETS}
    assert last == {"train": [in_train] if in_train else [], "dev": ["туса"], "test": ["ису"]}
    assert set(read_table(source / "unknown_words.txt")) == {*UNKNOWN.values()} - (
        {"сати"} if extra else set()
    )
    assert vocabulary(source) - {"<unk>"} == {*KNOWN, *{in_train} & {"сати"}}

    for_dev = commands.unknown_words(SimpleNamespace(config=SimpleNamespace(unknown_words=policy)), "dev")
    _, phones = align(source / "dev", model, tmp_path / "ali", for_dev)
    assert len(phones) == 6
    assert phones["dev0"] == f"{phones_of(''.join(texts['dev']['dev0'].split()[:3]))} {in_dev}"


def test_alignment_alone_skips_or_stops(corpus, model, tmp_path):
    assert set(align(corpus / "dev", model, tmp_path / "a", "skip")[0]) == {f"dev{k}" for k in range(1, 6)}
    assert "туса" in read_table(tmp_path / "a/dropped.txt")["dev0"]
    with pytest.raises(InputError, match="туса"):
        align(corpus / "dev", model, tmp_path / "b", "error")


def test_words_of_dev_and_test_are_not_guessed_for_a_language_model(corpus, tmp_path):
    unigrams = "".join(f"-1 {word}\n" for word in (*KNOWN, *UNKNOWN.values(), "</s>"))
    write_files(tmp_path, lm=f"\\data\\\nngram 1=12\n\\1-grams:\n{unigrams}\\end\\\n")
    source = prepare(corpus, tmp_path / "source", lm=tmp_path / "lm")
    assert read_lexicon(source / "lexicon.txt").keys() == {*KNOWN, "сати"}
    summary = "vocabulary: 9 words can be recognised; 2 more in the language model have no pronunciation"
    assert summary in list(preflight(source, False, Workers(1)))


def test_corrected_guesses_are_taken_back(corpus, model, tmp_path):
    align(corpus / "dev", model, tmp_path / "ali")
    guesses = tmp_path / "ali" / GUESSED_FILE
    assert guesses.read_text(encoding="utf-8").startswith("туса\tT UW S AA\n")
    guesses.write_text("туса\tT UW S\r\n", encoding="utf-8-sig")
    assert align(corpus / "dev", model, tmp_path / "ali", lexicon=guesses)[1]["dev0"].endswith("T UW S")
    assert guesses.read_text(encoding="utf-8-sig") == "туса\tT UW S\n"

    write_files(tmp_path, extra="сати\tS AA T\n東京\tSPN\n")
    source = prepare(corpus, tmp_path / "source", extra_lexicon=tmp_path / "extra")
    assert [entry.phones for entry in read_lexicon(source / "lexicon.txt")["сати"]] == [("S", "AA", "T")]
    assert vocabulary(source) == {*KNOWN, "сати"}


def test_the_audio_chooses_among_the_readings_of_a_numeral(model, tmp_path):
    english = {"twenty": "T AA S", "two": "S UW", "zero": "T IY", "oh": "AA"}
    english |= dict.fromkeys(("red", "green", "blue", "black", "white", "brown", "pink"), "IY")
    write_files(tmp_path, extra="".join(f"{word} {phones}\n" for word, phones in english.items()))
    ways, random = {"a": "T AA S", "b": "S UW T IY", "c": "S UW AA"}, np.random.default_rng(1)
    for name, phones in ways.items():
        record(tmp_path / "in" / name, "Ит 20.", ["IY T", phones], random)
    words, phones = align(tmp_path / "in", model, tmp_path / "out", lexicon=tmp_path / "extra")
    assert words == dict.fromkeys(ways, "ит 20")
    assert phones == {name: f"IY T {way}" for name, way in ways.items()}


def test_tags_and_foreign_words_are_aligned_as_spoken_noise(model, tmp_path):
    random = np.random.default_rng(2)
    for name, token in (("a", "[тас]"), ("b", "<noise>"), ("c", "東京")):
        record(tmp_path / "in" / name, f"са {token}, ти", ["S AA", "T AA S", "T IY"], random)
    words, phones = align(tmp_path / "in", model, tmp_path / "out")
    assert list(words.values()) == ["са [тас] ти", "са <noise> ти", "са 東京 ти"]
    assert set(phones.values()) == {"S AA SPN T IY"}


@pytest.mark.parametrize(
    ("text", "message"),
    [("кот", "no word that can be recognised"), ("са " * 200, "400 phones but the audio lasts")],
    ids=["foreign", "too long"],
)
def test_a_hopeless_test_set_is_found_before_training(corpus, tmp_path, text, message):
    source = prepare(corpus, tmp_path / "source")
    write_files(source / "test", text="".join(f"test{take} {text}\n" for take in range(6)))
    with pytest.raises(InputError, match=message):
        list(preflight(source, False, Workers(1)))


def stock_librispeech(root, parts):
    """Two utterances a speaker."""
    for part, speakers in parts.items():
        for speaker in speakers:
            names = [f"{speaker}-7-000{take}" for take in range(2)]
            text = "".join(f"{name} THE CAT'S TEA\n" for name in names)
            folder = write_files(
                root / "LibriSpeech" / part / speaker / "7", **{f"{speaker}-7.trans.txt": text}
            )
            for name in names:
                soundfile.write(folder / f"{name}.flac", np.full(RATE, 0.1), RATE)


def librispeech_speakers(out, **given):
    settings = {"lexicon": None, "extra_lexicon": None, "lm": None, "folds": 0, "unknown_words": "guess"}
    main = runpy.run_path(str(REPOSITORY / "local/prepare_librispeech.py"))["main"]
    main(Namespace(out=out, **settings, **given))
    assert set(read_table(out / "train/text").values()) == {"the cat's tea"}
    assert all(Path(path).is_file() for path in read_table(out / "test/wav.scp").values())
    return [sorted(read_table(out / name / "spk2utt")) for name in SETS]


def test_a_stock_librispeech_folder_keeps_its_parts(tmp_path):
    parts = {"train-clean-100": "12", "dev-clean": "3", "dev-other": "4", "test-clean": "5"}
    stock_librispeech(tmp_path, parts)
    assert librispeech_speakers(tmp_path / "out", corpora=tmp_path) == [["1", "2"], ["3"], ["5"]]


def test_a_librispeech_download_is_split_by_speaker(tmp_path):
    stock_librispeech(tmp_path / "remote", {"train-clean-5": "1234"})
    archive = Path(shutil.make_archive(tmp_path / "mini", "gztar", tmp_path / "remote", "LibriSpeech"))
    given = {"corpora": None, "url": archive.as_uri(), "downloads": tmp_path / "downloads"}
    with pytest.raises(InputError, match="MD5"):
        librispeech_speakers(tmp_path / "out", md5="0" * 32, **given)
    checksum = hashlib.md5(archive.read_bytes()).hexdigest()
    assert librispeech_speakers(tmp_path / "out", md5=checksum, **given) == [["2", "3"], ["1"], ["4"]]
