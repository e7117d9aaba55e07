"""Making a corpus that a model has never seen ready for it."""

import logging
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from sojourn.acoustic.model import AcousticModel
from sojourn.errors import InputError
from sojourn.features.extract import make_features, stored_options
from sojourn.formats.datadir import DataDir
from sojourn.lang.english import cmu_lexicon
from sojourn.lang.lang import Lang
from sojourn.lang.lexicon import Lexicon, Pronunciation, read_lexicon
from sojourn.lang.phones import SILENCE_PHONE, split_stress
from sojourn.lang.spelling import UNKNOWN_WORD, Speller
from sojourn.parallel import Workers

FEATURES = "features"
log = logging.getLogger(__name__)


def has_features(data: DataDir, model: AcousticModel) -> bool:
    return bool(data.feats) and stored_options(data) == model.features


def with_features(data: DataDir, model: AcousticModel, scratch: Path, out: Path, workers: Workers) -> DataDir:
    """The data as it is if it has the model's features; otherwise they are computed under `out`."""
    if has_features(data, model):
        return data
    return make_features(data, scratch / FEATURES, model.features, workers, out / FEATURES)


def _pronounceable(lang: Lang, lexicon: Lexicon, words: Iterable[str]) -> Lexicon:
    units = set(lang.units)
    usable = {
        word: [
            entry for entry in lexicon[word] if all(split_stress(phone)[0] in units for phone in entry.phones)
        ]
        for word in words
    }
    return {word: entries for word, entries in usable.items() if entries}


def with_words(
    model: AcousticModel, data: DataDir, extra_lexicon: Path | None, policy: str
) -> tuple[AcousticModel, DataDir, Counter[str]]:
    """The model with the further words that the data needs, the data in its spelling, and the unknown words.

    Further words come from `extra_lexicon`, then from the CMU dictionary if the model is English.
    """
    lang, lexicon, texts = (
        model.lang,
        dict(model.lang.lexicon),
        [" ".join(w) for w in data.transcripts().values()],
    )
    if lang.options.kind == "phones":
        if extra_lexicon:
            extra = read_lexicon(extra_lexicon)
            usable = _pronounceable(lang, extra, extra)
            if not usable:
                raise InputError(
                    extra_lexicon, "has no word in the model's phones", f"Use {' '.join(lang.units)}"
                )
            if unusable := sorted(extra.keys() - usable.keys()):
                log.warning(
                    "%s: the model lacks phones of %d words, such as %s",
                    extra_lexicon,
                    len(unusable),
                    unusable[0],
                )
            lexicon |= usable
        if unknown := Speller(lexicon).unknown(texts):
            english = cmu_lexicon()
            if sum(word.lower() in english for word in lang.words) > len(lang.words) / 2:
                found = set(Speller(english).spell(" ".join(unknown))) & english.keys()
                lexicon = _pronounceable(lang, english, Speller(lexicon).unknown(found)) | lexicon
    unknown = Speller(lexicon).unknown(texts)
    if policy == "map" and Speller(lexicon).unknown([UNKNOWN_WORD]):
        if lang.options.kind == "words":
            raise InputError("unknown_words: map", "needs a model of phones", "Use skip")
        lexicon[UNKNOWN_WORD] = [Pronunciation((SILENCE_PHONE,))]
    if lexicon != lang.lexicon:
        model = replace(model, lang=Lang(lexicon, lang.options, lang.units))
    return model, Speller(lexicon).respelled(data, policy), unknown
