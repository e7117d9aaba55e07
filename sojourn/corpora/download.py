"""Fetching public corpora at a pinned version."""

import hashlib
import http.client
import logging
import os
import shutil
import subprocess
import tarfile
import tempfile
import urllib.error
import urllib.request
from pathlib import Path

from sojourn.core.errors import NO_ROOM, InputError

TIMEOUT_SECONDS = 60
_CURE = "Check the network, or put the corpus in a folder and pass --config corpora=<folder>"
log = logging.getLogger(__name__)


def corpus_folder(corpora: Path, name: str) -> Path:
    """In whichever case its name is written."""
    alike = (path for path in corpora.glob("*") if path.name.lower() == name)
    return corpora / name if (corpora / name).is_dir() else next(alike, corpora / name)


def local_corpus(corpora: Path, name: str) -> Path:
    """The corpus's folder in `corpora`, which must be there."""
    if not (folder := corpus_folder(corpora, name)).is_dir():
        cure = "Point corpora= at the folder that holds it, or leave corpora= out to download it"
        raise InputError(folder, "no such folder", cure)
    return folder


def fetch_commit(url: str, commit: str, target: Path, folder: str = ".") -> Path:
    """Check out a commit, or one folder of it, as `target`. Its hash verifies the content."""
    if target.is_dir():
        return target
    if not shutil.which("git"):
        raise InputError(url, "cannot be fetched without git", "Install git")
    log.info("fetching %s", url, extra={"show": True})
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".partial-") as scratch:
        clone = Path(scratch, "clone").absolute()
        clone.mkdir()
        for command in (
            ["init"],
            ["fetch", "--depth=1", "--", url, commit],
            ["checkout", commit, "--", folder],
        ):
            done = subprocess.run(
                ["git", "-C", str(clone), *command],
                capture_output=True,
                text=True,
                env={**os.environ, "GIT_TERMINAL_PROMPT": "0", "LC_ALL": "C"},
            )
            for number in NO_ROOM:
                if os.strerror(number) in done.stderr:
                    raise OSError(number, os.strerror(number), str(target))
            if done.returncode:
                raise InputError(
                    url, f"commit {commit} cannot be fetched ({' '.join(done.stderr.split())})", _CURE
                )
        shutil.rmtree(clone / ".git")
        clone.replace(target)
    return target


def fetch_archive(url: str, checksum: str, target: Path) -> Path:
    """Unpack the folder of `target`'s name from a tar archive, once its SHA-256 or MD5 sum is right."""
    if target.is_dir():
        return target
    log.info("fetching %s", url, extra={"show": True})
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".partial-") as scratch:
        with Path(scratch, "archive").open("w+b") as archive:
            try:
                with urllib.request.urlopen(url, timeout=TIMEOUT_SECONDS) as response:
                    shutil.copyfileobj(response, archive)
            except (urllib.error.URLError, http.client.HTTPException, TimeoutError, ConnectionError) as error:
                raise InputError(url, f"cannot be fetched ({error})", _CURE) from None
            archive.seek(0)
            kind = "MD5" if len(checksum) == 32 else "SHA-256"
            if (found := hashlib.file_digest(archive, kind.replace("-", "").lower()).hexdigest()) != checksum:
                raise InputError(url, f"has the {kind} sum {found}, not {checksum}", _CURE)
            archive.seek(0)
            with tarfile.open(fileobj=archive) as tar:
                tar.extractall(scratch, filter="data")
        Path(scratch, target.name).replace(target)
    return target
