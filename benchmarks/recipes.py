"""Processor time from audio to speaker-adapted hypotheses, against Kaldi's recipes and Sojourn's first release."""

import compileall
import json
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import Cost, Rows, best_of_lists, run_command, word_error_rate
from sojourn.corpora.datadir import DataDir
from sojourn.io.audio.files import index_audio, read_audio, write_audio
from sojourn.io.text import read_table

FIRST_RELEASE = "e382e0f"
SAMPLE_RATE = 16000
# Its stock scripts, with two jobs on a machine like that of docs/performance.md.
KALDI_SECONDS = {"arctic": 899, "librispeech": 2190}
# The first release had no default for an adaptive model. This is its default for triphones.
FIRST_RELEASE_SAT = {
    **{"adapt": True, "leaves": 3000, "gaussians": 30000, "passes": 20, "realign_every": 5},
    **{"average_leaf_frames": 500, "average_gaussian_frames": 60},
}


def _librispeech_config(corpus: Path, work: Path, is_first_release: bool) -> str:
    """A user's experiment over WAV copies, which is what Kaldi read."""
    audio = index_audio(corpus)
    config = {"name": "librispeech_wav", "unknown_words": "map", "lexicon": corpus / "lexicon.txt"}
    for part in ("train", "dev", "test"):
        text = dict(read_table(corpus / "splits" / part))
        wav = {name: str(work / f"{name}.wav") for name in text}
        for name, path in wav.items():
            write_audio(Path(path), read_audio(str(audio[name]), SAMPLE_RATE), SAMPLE_RATE)
        DataDir(work, wav, {name: name.partition("-")[0] for name in text}, text).write(work / part)
        config[part] = work / part
    config["lm"] = corpus / "lm-20k-bigram.arpa.gz"
    models = {"models": {"sat": FIRST_RELEASE_SAT}} if is_first_release else {}
    (work / "wav.yaml").write_text(json.dumps(config | models, default=str))
    return "wav.yaml"


def _recipes(shared: Path, release: Path | None) -> Iterator[tuple[str, Cost, float]]:
    """Each corpus's cost, and the error rate on test of the first hypotheses, under the search's own weights."""
    corpora = shared.absolute() / "corpora"
    with tempfile.TemporaryDirectory() as scratch:  # so that no compiling is timed
        flags = ["--config", f"corpora={corpora}"]
        run_command("run", "exp/an4/sat/nbest_dev/text", "-c2", *flags, cwd=Path(scratch), release=release)
    for corpus in KALDI_SECONDS:
        with tempfile.TemporaryDirectory() as scratch:
            work, name, flags = Path(scratch), corpus, ["--config", f"corpora={corpora}"]
            if corpus == "librispeech":
                name = "librispeech_wav"
                flags = ["--configfile", _librispeech_config(corpora / corpus, work, bool(release))]
            lists = [f"exp/{name}/sat/nbest_{part}/text" for part in ("dev", "test")]
            cost = run_command("run", *lists, "-c2", *flags, cwd=work, release=release)
            references = {
                key: text.split() for key, text in read_table(work / f"data/{name}/test/text").items()
            }
            yield corpus, cost, word_error_rate(references, best_of_lists(work / lists[1]))


def _rows(shared: Path, release: Path | None) -> Rows:
    return [
        {
            "corpus": corpus,
            "Kaldi_seconds": KALDI_SECONDS[corpus],
            "processor_seconds": round(cost.processor_seconds),
            "times_faster": round(KALDI_SECONDS[corpus] / cost.processor_seconds, 1),
            "peak_mb": cost.peak_mb,
            "untuned_WER": errors,
        }
        for corpus, cost, errors in _recipes(shared, release)
    ]


def against_kaldi(shared: Path) -> Rows:
    """This version, from an empty directory."""
    return _rows(shared, None)


def first_release(shared: Path) -> Rows:
    """The same for the first release, taken from git, which shows how this machine compares with Kaldi's."""
    with tempfile.TemporaryDirectory() as tree:
        archive = subprocess.run(["git", "archive", FIRST_RELEASE], check=True, stdout=subprocess.PIPE).stdout
        subprocess.run(["tar", "-x", "-C", tree], input=archive, check=True)
        compileall.compile_dir(tree, quiet=1)
        return _rows(shared, Path(tree))
