"""Isolated word recognition by the nearest template."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from sojourn.core.arrays import Array
from sojourn.core.errors import InputError
from sojourn.core.parallel import Workers, batches
from sojourn.corpora.datadir import DataDir
from sojourn.duration.model import load_durations
from sojourn.papers.rosenberg.building import TemplateBuilder, automatic_entries, predicted_lengths
from sojourn.papers.rosenberg.demisyllables import LEXICON_FILE, Entry, read_entries
from sojourn.papers.rosenberg.inventory import lpc_features, read_inventory, read_patterns
from sojourn.papers.rosenberg.matching import Templates, stretched
from sojourn.papers.rosenberg.settings import TemplateOptions, TemplateSystem

WORDS, TOKENS = "words", "tokens"
PLAIN = TemplateSystem(length="none", smoothing=0, stressed_percent=100)


def word_tokens(data: DataDir, features: Mapping[str, Array]) -> dict[str, list[Array]]:
    """The utterances' (frames, order) `features`, by their word."""
    tokens: dict[str, list[Array]] = {}
    for name in sorted(features):
        tokens.setdefault("_".join(data.text[name].split()), []).append(features[name])
    return tokens


def vocabularies(words: Sequence[str], size: int) -> list[Sequence[str]]:
    """A seeded division into vocabularies of `size` words; 0 keeps them all together."""
    return batches(np.random.default_rng(0).permutation(sorted(words)).tolist(), size or len(words))


class TemplateRecogniser:
    """One test set, ready for any of the paper's systems. Its transcripts give only the vocabulary."""

    def __init__(
        self, data: DataDir, directory: Path, options: TemplateOptions, size: int, workers: Workers
    ) -> None:
        self.data, self.workers, self.found = data, workers, dict[str, Entry]()
        self.directory = directory
        durations, self.entries = load_durations(directory), read_entries(directory / LEXICON_FILE)
        words = sorted({" ".join(words) for words in data.transcripts().values()})
        for word in (word for word in words if word not in self.entries):
            raise InputError(directory / LEXICON_FILE, f"has no entry for '{word}'", "Add a line for it")
        self.vocabularies = vocabularies(words, size)
        self.features = lpc_features(data, options, durations.frame_shift, workers)
        entries = [entry for word in words for entry in self.entries[word]]
        self.predicted = dict(
            zip(entries, predicted_lengths(entries, durations, options.initial_frames), strict=True)
        )
        self.enrolled = {speaker: read_patterns(directory, WORDS, speaker) for speaker in data.spk2utt}
        self.builders = {}
        for speaker, enrolled in self.enrolled.items():
            inventory = read_inventory(directory, speaker)
            self.builders[speaker] = TemplateBuilder(
                inventory, round(np.mean([len(p) for p in enrolled.values()]))
            )

    def _recorded(self, speaker: str, words: Sequence[str], system: TemplateSystem) -> dict[str, list[Array]]:
        """Of the rules of length, only `fixed` applies to recordings."""
        patterns = self.enrolled[speaker]
        if is_each := system.entries == "all_tokens":
            patterns = read_patterns(self.directory, TOKENS, speaker)
        templates: dict[str, list[Array]] = {word: [] for word in words}
        for key, pattern in patterns.items():
            frames = self.builders[speaker].fixed_frames if system.length == "fixed" else len(pattern)
            templates.get(key.rpartition("/")[0] if is_each else key, []).append(stretched(pattern, frames))
        return templates

    def _templates(
        self, speaker: str, words: Sequence[str], system: TemplateSystem
    ) -> dict[str, list[Array]]:
        builder, enrolled = self.builders[speaker], self.enrolled[speaker]
        if system.entries in ("whole_words", "all_tokens"):
            return self._recorded(speaker, words, system)
        templates = {}
        for word in words:
            entries = self.entries[word][: 1 if system.entries == "standard" else None]
            built = (builder.build(entry, self.predicted[entry], system) for entry in entries)
            templates[word] = [pattern for pattern in built if pattern is not None]
        found = (
            automatic_entries(builder.inventory, enrolled, templates) if system.entries == "automatic" else {}
        )
        for word, entry in found.items():
            # It was matched as plain halves, so it gets no rule but the length of its own token.
            pattern = builder.build(entry, [0] * len(entry), PLAIN)
            frames = builder.fixed_frames if system.length == "fixed" else len(enrolled[word])
            templates[word] += [] if pattern is None else [stretched(pattern, frames)]
            self.found[f"{speaker}/{word}"] = entry
        return templates

    def _nearest(self, templates: Templates, labels: list[str], frames: int, name: str) -> list[str]:
        distances = templates.distances(
            stretched(self.features[name], frames) if frames else self.features[name]
        )
        return [labels[distances.argmin()]] if np.isfinite(distances.min()) else []

    def recognise(self, system: TemplateSystem) -> dict[str, list[str]]:
        """A word that no template can be warped to gets no hypothesis."""
        hypotheses: dict[str, list[str]] = {}
        for speaker, spoken in self.data.spk2utt.items():
            for words in self.vocabularies:
                templates, known = self._templates(speaker, words, system), set(words)
                labels = [word for word, patterns in templates.items() for _ in patterns]
                names = [
                    name
                    for name in spoken
                    if self.data.text[name] in known and name in self.features and labels
                ]
                if names:
                    packed = Templates([pattern for patterns in templates.values() for pattern in patterns])
                    frames = self.builders[speaker].fixed_frames * (system.length == "fixed")
                    hypotheses.update(
                        zip(
                            names,
                            self.workers.map(partial(self._nearest, packed, labels, frames), names),
                            strict=True,
                        )
                    )
        return hypotheses
