"""What keeps a data directory from passing Kaldi's utils/validate_data_dir.sh."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path

from sojourn.core.errors import InputError
from sojourn.corpora.datadir import SIDE_TABLES, TABLES, DataDir, read_data_dir
from sojourn.corpora.origins import audio_files, staleness
from sojourn.corpora.reading import with_audio_found
from sojourn.io.audio.commands import is_pipe
from sojourn.io.text import Table, read_bytes, read_table, read_text

# Kaldi keeps these words for itself. It also refuses control codes, and any space but ASCII's.
RESERVED_WORD = re.compile(r"(?<!\w)(</?s>|#0)(?!\w)")
UNPRINTABLE = re.compile(r"[\0-\x08\x0b-\x1f\x7f-\x9f]|[^\S \t]")
KEY_KINDS = {**SIDE_TABLES, "utt2dur": "utterance", "cmvn.scp": "speaker"}

_POSITIVE = r"(?=[0.]*[1-9])(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", "a number above 0"
_WARP = r"0?\.(5\d*[1-9]|[6-9])\d*|1(\.([0-4]\d*)?)?", "a number between 0.5 and 1.5"
VALUE_FORMS = {
    "spk2gender": ("[mf]", "m or f"),
    "reco2file_and_channel": (r"\S+\s+[AB1]", "a file and then A or B"),
    "utt2num_frames": (r"0*[1-9]\d*", "a whole number above 0"),
    **dict.fromkeys(("utt2dur", "reco2dur"), _POSITIVE),
    **dict.fromkeys(("spk2warp", "utt2warp"), _WARP),
}
_FIX = "Run 'sojourn fix' on the directory"


def keys_by_kind(data: DataDir) -> dict[str, set[str]]:
    """The ids that a table must have, by whether its keys are utterances, speakers or recordings."""
    return {"utterance": set(data.utt2spk), "speaker": set(data.utt2spk.values()), "recording": set(data.wav)}


def out_of_speaker_order(utt2spk: Mapping[str, str]) -> str | None:
    """The first utterance whose speaker sorts before the previous utterance's."""
    return next((b for a, b in pairwise(sorted(utt2spk)) if utt2spk[b] < utt2spk[a]), None)


def _form_problems(table: Table) -> Iterator[InputError]:
    raw = read_bytes(table.path)
    if raw != read_text(table.path).encode() or table.path.read_bytes() != raw:
        yield InputError(table.path, "is not plain UTF-8 with Unix line ends", _FIX)
    elif not raw.endswith(b"\n") or raw.count(b"\n") != len(table):
        yield InputError(table.path, "is empty, has a blank line, or lacks its last line end", _FIX)
    elif table.keys() != read_table(table.path).keys():
        yield InputError(table.path, "has the commas or quotes of a spreadsheet", _FIX)
    if key := next((later for earlier, later in pairwise(table) if later < earlier), None):
        yield table.error(key, f"'{key}' is out of order", _FIX)
    pattern, wanted = VALUE_FORMS.get(table.path.name, (".*", ""))
    if key := next((key for key, value in table.items() if not re.fullmatch(pattern, value)), None):
        yield table.error(
            key, f"'{key}' has '{table[key]}', not {wanted}", f"Mend the line. Or {_FIX.lower()}"
        )


def _key_problems(table: Table, wanted: set[str], kind: str) -> Iterator[InputError]:
    for key in sorted(table.keys() - wanted)[:1]:
        yield table.error(key, f"'{key}' is no {kind} of this directory's utterances", _FIX)
    for key in sorted(wanted - table.keys())[:1]:
        yield InputError(table.path, f"lacks the {kind} '{key}'", f"Add it. Or {_FIX.lower()}")


def _content_problems(data: DataDir, tables: Mapping[str, Table]) -> Iterator[InputError]:
    for name, words in tables.get("text", {}).items():
        if found := RESERVED_WORD.search(words) or UNPRINTABLE.search(words):
            yield tables["text"].error(name, f"'{name}' holds {found[0]!r}, which Kaldi refuses", _FIX)
    for name in [name for name, span in data.spans.items() if span.end < 0 or span.channel is not None][:1]:
        yield tables["segments"].error(
            name, f"'{name}' has an end of -1 or a channel, which Kaldi's check refuses", _FIX
        )
    for recording, source in data.wav.items():
        if tables["wav.scp"][recording].startswith("~"):
            yield tables["wav.scp"].error(
                recording, "a path starts with ~, which Kaldi does not expand", _FIX
            )
        if not is_pipe(source) and not audio_files(source):
            yield tables["wav.scp"].error(recording, f"{source} does not exist", "Mend the path")
    if "utt2spk" in tables and (late := out_of_speaker_order(data.utt2spk)):
        problem = f"the speakers sort otherwise than their utterances, from '{late}' on"
        yield tables["utt2spk"].error(late, problem, f"Start each id with its speaker. Or {_FIX.lower()}")
    if change := staleness(data):
        cure = f"Run 'sojourn make-features {data.path} {data.path}'"
        yield InputError(data.path / "feats.scp", f"is out of date: {change}", cure)


def problems(directory: Path) -> Iterator[InputError]:
    """Every problem found. One that makes the tables unreadable is raised instead."""
    data = with_audio_found(read_data_dir(directory), allow_pipes=True)
    ids = {"wav.scp": (), "segments": (), "text": data.utt2spk, "utt2spk": data.utt2spk}
    tables = {
        name: read_table(directory / name, ids=ids.get(name))
        for name in TABLES
        if (directory / name).is_file()
    }
    for name in ("utt2spk", "spk2utt"):
        if name not in tables:
            yield InputError(directory / name, "is missing", _FIX)
    for table in tables.values():
        yield from _form_problems(table)
    for utterance, reason in sorted(data.dropped.items()):
        table = next(table for name, table in tables.items() if utterance in table)
        yield table.error(
            utterance, f"'{utterance}' is unusable: {reason}", f"Add what it lacks, or drop it. {_FIX}"
        )
    if not data.dropped:  # or each of those would be named again for every table
        listed = {speaker: names.split() for speaker, names in tables.get("spk2utt", {}).items()}
        if listed and listed != data.spk2utt:
            yield InputError(directory / "spk2utt", "disagrees with utt2spk", _FIX)
        keys = keys_by_kind(data)
        for name, kind in {**KEY_KINDS, "wav.scp": "recording"}.items():
            yield from _key_problems(tables[name], keys[kind], kind) if name in tables else ()
    yield from _content_problems(data, tables)
