import shutil
import subprocess

from helpers import sojourn

from sojourn.formats.datadir import read_data_dir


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
