import hashlib
import runpy
import shutil
import subprocess
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest
from brute_force import as_dict
from helpers import REPOSITORY, sojourn, write_files

from sojourn.core.errors import InputError
from sojourn.corpora.datadir import read_data_dir
from sojourn.corpora.download import fetch_archive
from sojourn.io.arpa import read_arpa
from sojourn.io.text import read_table
from sojourn.lang.lexicon_reading import read_lexicon


def git(repository, *arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    return subprocess.check_output(["git", "-C", repository, *identity, *arguments], text=True).strip()


def test_an4_is_fetched_at_its_pinned_commit(tones, tmp_path):
    source = shutil.copytree(tones[0] / "an4", tmp_path / "source")
    git(source, "init")
    git(source, "add", ".")
    git(source, "commit", "-m", "pinned")
    pinned = git(source, "rev-parse", "HEAD")
    (source / "etc" / "an4_test.transcription").write_text("")
    git(source, "commit", "-am", "later")

    output = sojourn(
        "prepare-an4", "out", "--url", source.as_uri(), "--commit", "1" * 40, cwd=tmp_path, ok=False
    )
    assert "corpora=" in output
    assert list((tmp_path / "data" / "downloads").iterdir()) == []
    sojourn("prepare-an4", "out", "--url", source.as_uri(), "--commit", pinned, cwd=tmp_path)
    train, dev, test = (read_data_dir(tmp_path / "out" / name) for name in ("train", "dev", "test"))
    assert len(test.wav) == 20
    assert not train.spk2utt.keys() & dev.spk2utt.keys()
    assert "is valid" in sojourn("validate", tmp_path / "out" / "test")


@pytest.fixture
def server(tmp_path):
    """Serves tmp_path on the loopback interface."""
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as http:
        threading.Thread(target=http.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{http.server_port}"
        http.shutdown()


def test_an_archive_is_verified_before_it_is_unpacked(server, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    write_files(tmp_path / "voice", prompts="hello")
    archive = Path(shutil.make_archive(tmp_path / "voice", "bztar", tmp_path, "voice"))
    checksum, target = hashlib.sha256(archive.read_bytes()).hexdigest(), tmp_path / "downloads" / "voice"
    with pytest.raises(InputError, match="SHA-256"):
        fetch_archive(f"{server}/{archive.name}", "0" * 64, target)
    with pytest.raises(InputError, match="404"):
        fetch_archive(f"{server}/absent", checksum, target)
    assert list(target.parent.iterdir()) == []
    assert (fetch_archive(f"{server}/{archive.name}", checksum, target) / "prompts").read_text() == "hello"


def test_arctics_splits_are_recomputed_as_published(shared):
    corpus, script = shared("corpora/arctic"), runpy.run_path(str(REPOSITORY / "local/prepare_arctic.py"))
    sets = script["split_prompts"](corpus, script["GeneralEnglish"]().lexicon)
    assert sets == {name: read_table(corpus / "splits" / name) for name in ("train", "dev", "test")}


def test_arctic_is_prepared_from_a_bare_download(tmp_path):
    prompts = (
        '( arctic_a0001 "Of the trail, etc." )\n( arctic_a0002 "Zzyzzqx." )\n( arctic_b0200 "The end." )\n'
    )
    for speaker in ("slt", "bdl"):
        folder = write_files(tmp_path / f"data/downloads/arctic/cmu_us_{speaker}_arctic/etc")
        (folder / "txt.done.data").write_text(prompts + '( arctic_b0400 "One of the wolf-dogs." )\n')
    sojourn("prepare-arctic", "out", "--words", 40, cwd=tmp_path)
    assert set(read_table(tmp_path / "out/train/text").values()) == {"of the trail etc"}
    assert len(read_lexicon(tmp_path / "out/lexicon.txt")) == 40
    ngrams = as_dict(read_arpa(tmp_path / "out/lm.arpa"))
    assert ngrams["one", "of", "the"][0] > ngrams["of", "the"][0] > ngrams["the",][0]


def test_git_on_a_full_disk_is_not_blamed_on_the_network(tmp_path, monkeypatch):
    write_files(tmp_path, git="#!/bin/sh\necho 'fatal: write error: No space left on device' >&2\nexit 128\n")
    (tmp_path / "git").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "The disk is full" in sojourn(
        "prepare-an4", "out", "--url", tmp_path.as_uri(), cwd=tmp_path, ok=False
    )
