"""Preparing a corpus whose transcripts may hold any words, for the scripts in local/ that have one."""

import logging
import shutil
from argparse import Namespace
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from sojourn.errors import InputError
from sojourn.formats.arpa import arpa_words, read_arpa
from sojourn.formats.datadir import DataDir, balanced_parts
from sojourn.formats.dropped import check_dropped, write_dropped
from sojourn.formats.output import staged
from sojourn.formats.text import write_lines
from sojourn.lang.completion import ADDED_FILE, GUESSED_FILE, complete, with_entries
from sojourn.lang.decoding_vocabulary import printable_words
from sojourn.lang.english import cmu_lexicon
from sojourn.lang.lexicon import Lexicon, write_lexicon
from sojourn.lang.lexicon_reading import read_lexicon
from sojourn.lang.phones import is_speech_phone
from sojourn.lang.spelling import UNKNOWN_FILE, UNKNOWN_WORD, Speller
from sojourn.lang.word_matching import Vocabulary
from sojourn.recipe.corpus import SOURCE_FILES, write_folds, write_readme
from sojourn.recipe.step import Step

DEV_EVERY = 10
log = logging.getLogger(__name__)


def add_vocabulary_arguments(step: Step) -> None:
    step.path("--lexicon", "a word and its phones on each line")
    step.path("--extra-lexicon", "further words, or other pronunciations of the lexicon's")
    step.path("--lm", "an ARPA language model")
    step.add_argument("--folds", type=int, default=0, help="cross-validate over the speakers of train")
    step.unknown_words()


def hold_out(train: DataDir) -> tuple[DataDir, DataDir]:
    """Whole speakers if there are enough of them, as new speakers are what a test usually has."""
    speakers = list(train.spk2utt)
    held = (
        train.of_speakers(speakers[DEV_EVERY // 2 :: DEV_EVERY]).utterances
        if len(speakers) >= DEV_EVERY
        else []
    )
    if not 0 < len(held) <= len(train.utt2spk) / 4:
        held = train.utterances[::DEV_EVERY]
    if len(held) == len(train.utt2spk):
        raise InputError(train.path, "is too small to spare a dev set", "Give more utterances, or a 'dev'")
    return train.subset(train.utt2spk.keys() - set(held)), replace(train.subset(held), dropped={}, unused={})


def _english_lexicon(train: DataDir, lm: Path | None) -> tuple[Lexicon, Lexicon]:
    """The CMU dictionary's words of the LM, in the LM's case, and its further words of train."""
    english, speller = cmu_lexicon(), Speller(cmu_lexicon())
    listed = {
        word: english[found]
        for word in (arpa_words(read_arpa(lm)) if lm else ())
        if (found := speller.find(word))
    }
    spoken = Counter(word for text in train.text.values() for word in speller.reference(text))
    if sum(count for word, count in spoken.items() if word in english) <= spoken.total() / 2:
        raise InputError(
            train.path, "is not English: the CMU dictionary lacks most of its words", "Give a 'lexicon'"
        )
    own = Vocabulary(listed)
    stems = {word.removesuffix("'s") for word in spoken.keys() - english.keys()}
    return listed, {
        own.in_own_case(word): english[word]
        for word in sorted({*spoken, *stems} & english.keys())
        if not own.find(word)
    }


def _folds(train: DataDir, count: int) -> list[set[str]]:
    if len(speakers := train.spk2utt) < count:
        raise InputError(train.path, f"has only {len(speakers)} speakers", "Give fewer folds")
    return [{train.utt2spk[name] for name in part} for part in balanced_parts(list(speakers.values()), count)]


def write_open_corpus(arguments: Namespace, given: Mapping[str, DataDir], readme: str) -> None:
    """Write the sets, and a lexicon that has been completed for train alone: no test word may leak into it."""
    sets, out = dict(given), arguments.out
    for data in sets.values():
        data.transcripts()
    if arguments.folds:
        sets["test"] = sets["train"]
    elif "test" in sets and "dev" not in sets:
        sets["train"], sets["dev"] = hold_out(sets["train"])
    listed, spoken = (
        (read_lexicon(arguments.lexicon), {})
        if arguments.lexicon
        else _english_lexicon(sets["train"], arguments.lm)
    )
    lexicon = spoken | listed
    noises: set[str] = set()
    if arguments.extra_lexicon:
        before, lexicon = lexicon, with_entries(lexicon, arguments.extra_lexicon)
        # Guesses that are given back include the words that became spoken noise, which stay unprintable.
        noises = {w for w in lexicon.keys() - before.keys() if not is_speech_phone(lexicon[w][0].phones[0])}
    # The whole dictionary's phones, however few of them these words have.
    usable = None if arguments.lexicon else bool
    done = complete(lexicon, sets["train"].text.values(), arguments.unknown_words, usable)
    added = {*spoken, *noises, *done.lexicon.keys() - lexicon.keys()} - (
        {UNKNOWN_WORD} if arguments.unknown_words == "map" else set()
    )
    training, scoring = Speller(done.lexicon), Speller(printable_words(done.lexicon, added))
    for data in (data for data in sets.values() if data is not sets["train"]):
        words = (word for text in data.text.values() for word in scoring.reference(text))
        done.unknown.update(
            word for word in words if word not in lexicon and (word in done.unknown or word not in added)
        )
    with staged(
        out, editable=[GUESSED_FILE]
    ) as scratch:  # on its own, since it is most wanted when the rest fails
        done.write(scratch)
    if done.unknown:
        log.info("%d words are not in the lexicon; see %s", len(done.unknown), out / UNKNOWN_FILE)
    with staged(out, SOURCE_FILES) as scratch:
        for name, data in sets.items():
            # In dev and test an unknown word stays, and counts as an error.
            data = (
                training.respelled(data, arguments.unknown_words)
                if name == "train"
                else scoring.respelled(data, "keep")
            )
            check_dropped(data.dropped, len(data.utt2spk) + len(data.dropped), data.path)
            data.write(scratch / name)
            write_dropped(data.dropped, scratch / name, out / name, unused=data.unused)
        if arguments.folds:
            write_folds(scratch, _folds(sets["train"], arguments.folds))
        write_lexicon(scratch / "lexicon.txt", done.lexicon)
        write_lines(scratch / ADDED_FILE, sorted(added))
        if arguments.lm:
            shutil.copyfile(arguments.lm, scratch / "lm.arpa")
        write_readme(scratch, readme)
