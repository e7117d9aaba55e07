"""A user's corpus: a Kaldi data directory, or a folder of audio with same-named .lab or .txt files."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sojourn.errors import InputError
from sojourn.formats.audio import AUDIO_SUFFIXES, is_pipe
from sojourn.formats.datadir import DataDir, read_data_dir
from sojourn.formats.text import read_table, read_text

TRANSCRIPT_SUFFIXES = (".lab", ".txt")


def visible_files(folder: Path) -> list[Path]:
    """Every file below a folder, through links too, less hidden ones such as macOS's ._ files."""
    files: list[Path] = []
    seen = set()
    pending = [folder]
    while pending:
        if (directory := pending.pop()).resolve() not in seen:
            seen.add(directory.resolve())
            for path in directory.iterdir():
                if not path.name.startswith("."):
                    (pending if path.is_dir() else files).append(path)
    return sorted(files)


def ids_of_files(folder: Path, files: Sequence[Path]) -> dict[str, Path]:
    """A file's id is its stem, after its subfolders if stems repeat. Spaces become underscores."""
    repeats = max(Counter(path.stem for path in files).values(), default=0) > 1
    ids: dict[str, Path] = {}
    for path in files:
        name = "_".join(
            "-".join(path.relative_to(folder).with_suffix("").parts if repeats else [path.stem]).split()
        )
        if re.search("[\udc80-\udcff]", str(path)):  # how Python holds the bytes that it cannot decode
            shown = os.fsencode(path).decode(errors="backslashreplace")
            raise InputError(shown, "has a name that is not UTF-8", "Rename it")
        if name in ids:
            raise InputError(
                path, f"has the same id, '{name}', as {ids[name]}", "Remove or rename one of them"
            )
        ids[name] = path
    return ids


def _read_folder(folder: Path, transcribed: bool) -> DataDir:
    files = visible_files(folder)
    audio = ids_of_files(folder, [path for path in files if path.suffix.lower() in AUDIO_SUFFIXES])
    if not audio:
        raise InputError(
            folder, "has no wav.scp and no audio", "Give a Kaldi data directory or a folder of audio"
        )
    transcripts = {
        path.with_suffix(""): path
        for suffix in TRANSCRIPT_SUFFIXES[::-1]
        for path in files
        if path.suffix.lower() == suffix
    }
    text = {
        name: " ".join(read_text(transcripts[stem]).split())
        for name, path in audio.items()
        if (stem := path.with_suffix("")) in transcripts
    }
    if transcribed and not text:
        raise InputError(
            folder, "has no transcripts", "Put a .lab or .txt of the same name beside each recording"
        )
    dropped = (
        dict.fromkeys(audio.keys() - text.keys(), "no .lab or .txt beside the audio") if transcribed else {}
    )
    recorded = {path.with_suffix("") for path in audio.values()}
    lone = [
        path for stem, path in transcripts.items() if stem not in recorded and path.suffix.lower() == ".lab"
    ]
    dropped |= {
        "_".join(str(path.relative_to(folder)).split()): "no audio beside the transcript" for path in lone
    }
    speakers = {
        name: "_".join(parts[0].split()) if len(parts := path.relative_to(folder).parts) > 1 else name
        for name, path in audio.items()
    }
    wav = {name: str(path.absolute()) for name, path in audio.items()}
    data = DataDir(
        folder, wav, speakers, text if transcribed or len(text) == len(audio) else {}, dropped=dropped
    )
    return data.subset(audio.keys() - dropped.keys())


def _located(source: str, directory: Path) -> list[Path]:
    """The distinct files that a relative path may mean: from here, or from the data directory or a parent."""
    path = Path(source.strip("\"'") if source[0] == source[-1] else source).expanduser()
    near = next(
        (base / path for base in (directory, *directory.absolute().parents) if (base / path).is_file()), path
    )
    found = {place.resolve(): place for place in (near, path) if place.is_file()}
    return list(found.values()) or [path]


def read_corpus(path: Path, allow_pipes: bool = False, transcribed: bool = True) -> DataDir:
    """Unless `transcribed`, an utterance needs no transcript."""
    if not path.is_dir():
        raise InputError(path, "no such folder", "Give a Kaldi data directory or a folder of audio")
    if not (path / "wav.scp").is_file():
        return _read_folder(path, transcribed)
    data, table, wav = read_data_dir(path, transcribed), read_table(path / "wav.scp"), {}
    for recording, source in data.wav.items():
        if is_pipe(source):
            if not allow_pipes:
                cure = "If you trust the file, set 'allow_pipes: true' in the config, or pass --allow-pipes"
                raise table.error(recording, f"'{recording}' is a command, which is not run unasked", cure)
            wav[recording] = source
        elif len(places := _located(source, path)) > 1:
            raise table.error(
                recording, f"may mean {places[0]} or {places[1].absolute()}", "Write an absolute path"
            )
        else:
            wav[recording] = str(places[0])
    return replace(data, wav=wav, allow_pipes=allow_pipes)
