"""Running the command, and making corpora whose truth is known."""

import csv
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

REPOSITORY = Path(__file__).resolve().parent.parent
COMMAND = [sys.executable, "-m", "sojourn"]
RUN = ("run", "an4", "--configfile", "small.yaml")
RATE = 16000
TONE_HZ = {"AA": 300, "IY": 700, "UW": 1300, "S": 2300, "T": 3700}
TONE_FRAMES = {"AA": 16, "IY": 12, "UW": 14, "S": 9, "T": 6}
TONE_WORDS = {"SAW": "S AA", "TEA": "T IY", "SUIT": "S UW T", "EAT": "IY T", "TOO": "T UW"}
needs_slurm = pytest.mark.skipif(
    os.geteuid() != 0 or not shutil.which("slurmd"), reason="needs root, and slurm-wlm and munge installed"
)


def sojourn(*arguments, cwd=None, ok=True):
    """Run the command, and return all that it printed."""
    done = subprocess.run([*COMMAND, *map(str, arguments)], cwd=cwd, capture_output=True, text=True)
    output = done.stdout + done.stderr
    assert (done.returncode == 0) == ok, output
    assert "Traceback" not in output, output
    return output


def outputs(work):
    """Every feature, model, alignment, hypothesis and score of an experiment, to the bit."""
    patterns = (
        "decode/*/*/text",
        "*/nbest_*/text",
        "*/nbest_*/ac_cost",
        "*_ali*/ali.ark",
        "*/lat*/*.records",
        "*/dropped.txt",
        "results.tsv",
    )
    paths = [
        *work.glob("data/an4/*/*.ark"),
        *(path for pattern in patterns for path in work.glob(f"exp/an4/{pattern}")),
    ]
    found = {path.relative_to(work): path.read_bytes() for path in paths}
    for path in work.glob("exp/an4/*/model.npz"):
        with np.load(path) as arrays:
            found |= {path.relative_to(work) / name: array.tobytes() for name, array in arrays.items()}
    return found


def on_a_small_disk(folder, commands):
    """Run each (size, shell command) in `folder`/disk, resized first. What the disk ends with goes to `folder`/after.

    Returns what each printed, and its exit status.
    """
    (disk := folder / "disk").mkdir()
    apart = ["unshare", "--map-root-user", "--mount"]
    mount = ["mount", "-t", "tmpfs", "-o", "size=4k", "none", str(disk)]
    if not shutil.which("unshare") or subprocess.run([*apart, *mount], capture_output=True).returncode:
        pytest.skip("cannot mount a small disk")
    script = [f"{shlex.join(mount)} && cd disk || exit"]
    for size, command in commands:
        script += [f'mount -o remount,size={size} "$PWD" || exit', f"{command} 2>&1", 'echo "exit status $?"']
    script = "\n".join([*script, "cp -r . ../after"])
    said = subprocess.run([*apart, "sh", "-c", script], cwd=folder, capture_output=True, text=True).stdout
    return [(text, int(status)) for text, status in re.findall(r"(?s)(.*?)exit status (\d+)", said)]


def read_tsv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def write_files(directory, **files):
    """Keyword names stand for file names, with `_scp` for `.scp`."""
    directory.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (directory / name.replace("_scp", ".scp")).write_text(text, encoding="utf-8")
    return directory


def tone_utterance(words, random):
    """Samples in which each phone is a noisy tone, and the (phone, frames) that they hold."""
    phones = [("SIL", 15)]
    for word in words:
        lengths = [(phone, random.gamma(25, TONE_FRAMES[phone] / 25)) for phone in TONE_WORDS[word].split()]
        phones += [(phone, max(4, round(frames))) for phone, frames in lengths] + [
            ("SIL", random.integers(8, 16))
        ]
    hz = np.repeat(
        [TONE_HZ.get(phone, 0) for phone, _ in phones], [frames * RATE // 100 for _, frames in phones]
    )
    return 0.3 * np.sin(2 * np.pi * np.cumsum(hz) / RATE) * (hz > 0) + random.normal(0, 0.02, len(hz)), phones


def make_tone_corpus(root):
    random, truth = np.random.default_rng(0), {}
    (root / "etc").mkdir(parents=True)
    (root / "wav").mkdir()
    for part, speakers in (("train", "abcdefgh"), ("test", "xy")):
        lines = []
        for speaker in speakers:
            for take in range(10):
                words = random.choice(list(TONE_WORDS), random.integers(1, 5))
                samples, truth[f"m{speaker}-an{take}-m{speaker}-b"] = tone_utterance(words, random)
                soundfile.write(root / "wav" / f"an{take}-m{speaker}-b.wav", samples, RATE)
                lines.append(f"<s> {' '.join(words)} </s> (an{take}-m{speaker}-b)\n")
        (root / "etc" / f"an4_{part}.transcription").write_text("".join(lines))
    (root / "etc" / "an4.dic").write_text(
        "".join(f"{word} {phones}\n" for word, phones in TONE_WORDS.items())
    )
    unigrams = "".join(f"-0.78 {word}\n" for word in (*TONE_WORDS, "</s>"))
    (root / "etc" / "an4.lm").write_text(f"\\data\\\nngram 1=6\n\\1-grams:\n{unigrams}\\end\\\n")
    return truth


def make_folder(folder, count, seed):
    random = np.random.default_rng(seed)
    for take in range(count):
        words = random.choice(list(TONE_WORDS), 3).tolist()
        speaker = write_files(
            folder / f"話者 {take % 3}", **{f"take {take}.lab": f"“{', '.join(words).title()}!”\r\n"}
        )
        soundfile.write(speaker / f"take {take}.flac", tone_utterance(words, random)[0], RATE)
    return folder


SMALL = "models: {mono: {passes: 4}, tri: {passes: 2}, lda: {passes: 3}}\n"
