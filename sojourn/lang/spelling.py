"""Matching transcripts as people type them to the words of a lexicon."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from sojourn.errors import InputError
from sojourn.formats.arpa import BEGIN, END
from sojourn.formats.datadir import DataDir
from sojourn.formats.text import read_table, write_lines

UNKNOWN_WORD = "<unk>"
UNKNOWN_FILE = "unknown_words.txt"
_APOSTROPHES = str.maketrans("’‘ʼ", "'''")
# Unicode calls these punctuation, but they are spoken.
_SPOKEN = "&%@#"


def _folded(word: str) -> str:
    return unicodedata.normalize("NFC", word).translate(_APOSTROPHES).casefold()


def _marks(token: str) -> str:
    return "".join(sign for sign in token if unicodedata.category(sign)[0] == "P" and sign not in _SPOKEN)


class Speller:
    def __init__(self, words: Iterable[str]) -> None:
        self.words = set(words)
        # Of words that differ only in case, the lower-case one stands for other spellings.
        self._by_fold = {_folded(word): word for word in sorted(self.words)}
        self._known: dict[str, list[str]] = {BEGIN: [], END: []}

    def _match(self, token: str) -> list[str]:
        plain = token.translate(_APOSTROPHES)
        marks = _marks(plain)
        for form in (token, plain.strip(marks.replace("'", "")), bare := plain.strip(marks)):
            if form in self.words or _folded(form) in self._by_fold:
                return [form if form in self.words else self._by_fold[_folded(form)]]
        inner = marks.replace("'", "")
        parts = re.split(f"[{re.escape(inner)}]+", bare) if inner else [bare]
        if len(parts) > 1 and self.words.issuperset(
            words := [word for part in parts for word in self._match(part)]
        ):
            return words
        return [_folded(bare)] if bare else []

    def spell(self, text: str) -> list[str]:
        """The lexicon's words for a transcript. Unknown ones stay, in lower case and without punctuation."""
        for token in text.split():
            if token not in self._known:
                self._known[token] = self._match(token)
        return [word for token in text.split() for word in self._known[token]]

    def unknown(self, texts: Iterable[str]) -> Counter[str]:
        return Counter(word for text in texts for word in self.spell(text) if word not in self.words)

    def respelled(self, data: DataDir, policy: str) -> DataDir:
        """`policy` for unknown words: `error`, `skip` the utterance, `map` to <unk>, or `keep`."""
        text, dropped = {}, dict(data.dropped)
        for name in sorted(data.text):
            words = self.spell(data.text[name])
            unknown = sorted(set(words) - self.words)
            if unknown and policy == "error":
                problem = f"'{name}' has words that the lexicon lacks: {' '.join(unknown)}"
                cure = "Add them to the lexicon, or set unknown_words to skip or map"
                if (data.path / "text").is_file():
                    raise read_table(data.path / "text").error(name, problem, cure)
                raise InputError(data.path, problem, cure)
            if unknown and policy == "skip":
                dropped[name] = f"not in the lexicon: {' '.join(unknown)} (see the setting unknown_words)"
            mapped = self.spell(UNKNOWN_WORD)[0] if policy == "map" else None
            text[name] = " ".join(mapped if mapped and word in unknown else word for word in words)
        return replace(data, text=text, dropped=dropped).subset(data.utt2spk.keys() - dropped.keys())


def write_unknown(directory: Path, counts: Counter[str]) -> None:
    """The commonest first."""
    ranked = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    write_lines(directory / UNKNOWN_FILE, (f"{word} {count}" for word, count in ranked))
