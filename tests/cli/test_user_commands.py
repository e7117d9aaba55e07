"""A user's own corpus through `run`, `align` and `decode`."""

import shutil

import numpy as np
import pytest
import soundfile
from helpers import RATE, SMALL, TONE_WORDS, read_tsv, sojourn, tone_utterance, write_files

from sojourn.io.alignments.textgrid import read_textgrid
from sojourn.io.kaldi.ark import read_ark
from sojourn.io.text import read_table


def test_the_minimal_config_needs_no_lexicon_lm_or_dev(mine):
    rows = {(row["system"], row["set"]): row for row in read_tsv(mine / "exp/mine/results.tsv")}
    assert (rows["duration", "dev"]["words"], rows["duration", "test"]["words"]) == ("12", "18")
    assert int(rows["duration", "test"]["errors"]) <= 1


def test_changed_audio_invalidates_its_features(mine, tmp_path):
    work = shutil.copytree(mine, tmp_path / "copy")
    assert "Nothing to be done" in sojourn("run", "-n", "--configfile", "my.yaml", cwd=work)
    soundfile.write(work / "my corpus/test/話者 0/take 0.flac", np.sin(np.arange(RATE)) / 4, RATE)
    sojourn("run", "features", "--configfile", "my.yaml", cwd=work)
    assert len(dict(read_ark(work / "data/mine/test/feats.ark"))["take_0"]) == 98


def test_without_a_test_set_it_aligns_and_reports(mine, tmp_path):
    lexicon = "".join(f"{word} {phones}\n" for word, phones in TONE_WORDS.items() if word != "EAT")
    config = f"name: x\ntrain: {mine}/my corpus/train\nlexicon: words.dict\nunknown_words: map\n{SMALL}"
    write_files(tmp_path / "conf", **{"my.yaml": config, "words.dict": lexicon})
    sojourn("run", "--configfile", "conf/my.yaml", cwd=tmp_path)
    assert list(read_table(tmp_path / "data/x/source/unknown_words.txt")) == ["EAT"]
    assert len(list((tmp_path / "exp/x").glob("*_ali/textgrids/*.TextGrid"))) == 40
    assert "Phone lengths" in (tmp_path / "exp/x/report.html").read_text()
    assert not (tmp_path / "exp/x/results.tsv").exists()
    sojourn("decode", mine / "my corpus/test", tmp_path / "exp/x", tmp_path / "out")
    assert len(read_table(tmp_path / "out/text")) == 6


def test_a_moved_experiment_decodes_bare_audio(mine, tmp_path):
    exp = shutil.copytree(mine / "exp/mine", tmp_path / "elsewhere")
    audio = shutil.copytree(
        mine / "my corpus/test", tmp_path / "audio", ignore=shutil.ignore_patterns("*.lab")
    )
    sojourn("decode", audio, exp, tmp_path / "out", cwd=tmp_path)
    assert read_table(tmp_path / "out/text") == read_table(exp / "decode/duration/test/text")


def test_align_writes_textgrids_ctm_and_frame_counts(mine, tmp_path):
    random = np.random.default_rng(5)
    first, second = (tone_utterance(words, random)[0] for words in (["TEA", "SAW"], ["TOO", "SUIT"]))
    soundfile.write(tmp_path / "a.wav", np.concatenate([first, second]), RATE)
    middle, out = len(first) / RATE, tmp_path / "out"
    # "two" is in the CMU dictionary, and "sute" only in the extra lexicon.
    files = {"wav_scp": "../talk a.wav\n", "text": "x Tea, saw.\ny two sute\n", "utt2spk": "x ann\ny ann\n"}
    write_files(
        tmp_path, **files, segments=f"x ../talk 0 {middle}\ny ../talk {middle} -1\n", extra="sute S UW T\n"
    )
    sojourn("align", tmp_path, mine / "exp/mine", out, "--lexicon", tmp_path / "extra")
    (grid,) = (out / "textgrids").iterdir()
    words = dict(read_textgrid(grid))["words"]
    assert [label for _, _, label in words if label] == ["tea", "saw", "two", "sute"]
    assert next(start for start, _, label in words if label == "two") == pytest.approx(
        middle + 0.15, abs=0.06
    )
    assert words[-1][1] == pytest.approx(middle + len(second) / RATE)
    for name, features in read_ark(out / "features/feats.ark"):
        frames = read_table(out / "durations.txt")[name].split()
        assert sum(map(int, frames)) == len(features)
        assert len(frames) == len(read_table(out / "phone_labels.txt")[name].split())
    assert [line.split()[-1] for line in (out / "words.ctm").read_text().splitlines()] == [
        "tea",
        "saw",
        "two",
        "sute",
    ]


def test_ten_minutes_align_in_one_piece(mine, tmp_path):
    random = np.random.default_rng(6)
    words = random.choice(list(TONE_WORDS), 1850).tolist()
    samples, _ = tone_utterance(words, random)
    assert len(samples) > 600 * RATE
    soundfile.write(write_files(tmp_path / "in", **{"long.txt": " ".join(words)}) / "long.wav", samples, RATE)
    sojourn("align", tmp_path / "in", mine / "exp/mine", tmp_path / "out")
    assert len((tmp_path / "out/words.ctm").read_text().splitlines()) == 1850


def test_a_directory_that_is_its_own_output_keeps_its_old_tables(copy):
    corpus = copy / "data/an4/source/test"
    text = (corpus / "text").read_text()
    for number, command in enumerate((("make-features", corpus), ("decode", corpus, "exp/an4")), 1):
        assert "its old tables are in" in sojourn(*command, corpus, cwd=copy)
        assert (corpus / ".backup" / str(number) / "text").read_text() == text


def test_a_language_model_gives_a_warning_for_other_words_but_not_for_another_case(copy):
    arpa = (copy / "data/an4/source/lm.arpa").read_text()
    lower, other = (arpa.replace("TEA", tea).replace("TOO", too) for tea, too in (("tea", "too"), ("X", "Y")))
    for text, warns in ((lower, False), (other, True)):
        (copy / "lm.arpa").write_text(text)
        said = sojourn(
            "prepare-lm",
            "data/an4/lang",
            "lm",
            "--arpa",
            "lm.arpa",
            "--text",
            "data/an4/train/text",
            cwd=copy,
        )
        assert ("cannot be recognised" in said) == warns
