"""Prepare your own corpus: Kaldi data directories, or folders of audio with .lab or .txt files.

Transcripts are matched to the lexicon whatever their case and punctuation. Without --lexicon,
pronunciations come from the CMU dictionary. With --test and no --dev, a tenth of train becomes dev.
"""

import logging
import shutil
from argparse import Namespace
from dataclasses import replace

from sojourn.errors import InputError
from sojourn.formats.corpus import read_corpus
from sojourn.formats.datadir import DataDir, balanced_parts
from sojourn.formats.dropped import check_dropped, write_dropped
from sojourn.formats.output import staged
from sojourn.formats.text import read_lines
from sojourn.lang.english import cmu_lexicon
from sojourn.lang.lexicon import Lexicon, Pronunciation, read_lexicon, write_lexicon
from sojourn.lang.spelling import UNKNOWN_FILE, UNKNOWN_WORD, Speller, write_unknown
from sojourn.recipe.corpus import SOURCE_FILES, write_folds, write_readme
from sojourn.recipe.step import Step

DEV_EVERY = 10
UNKNOWN_PHONE = "SPN"
log = logging.getLogger("sojourn")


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
    return train.subset(train.utt2spk.keys() - set(held)), replace(train.subset(held), dropped={})


def english_lexicon(arguments: Namespace, train: DataDir) -> Lexicon:
    """The words of train and of the LM, in the LM's case. Test words would leak into an estimated LM."""
    english = cmu_lexicon()
    tokens = (
        {token for _, line in read_lines(arguments.lm) for token in line.split()[1:]}
        if arguments.lm
        else set()
    )
    lexicon = {token: english[token.lower()] for token in tokens if token.lower() in english}
    listed = {word.lower() for word in lexicon}
    spoken = set(Speller(english).spell(" ".join(train.text.values())))
    lexicon |= {word: english[word] for word in (spoken & english.keys()) - listed}
    if not lexicon:
        raise InputError(train.path, "has no English words", "Give a 'lexicon'")
    return lexicon


def main(arguments: Namespace) -> None:
    paths = {name: path for name in ("train", "dev", "test") if (path := getattr(arguments, name))}
    sets = {
        name: replace(read_corpus(path, arguments.allow_pipes), feats={}, cmvn={})
        for name, path in paths.items()
    }
    for data in sets.values():
        data.transcripts()
    if arguments.folds:
        sets["test"] = sets["train"]
    elif "test" in sets and "dev" not in sets:
        sets["train"], sets["dev"] = hold_out(sets["train"])
    lexicon = (
        read_lexicon(arguments.lexicon) if arguments.lexicon else english_lexicon(arguments, sets["train"])
    )
    unknown = Speller(lexicon).unknown(text for data in sets.values() for text in data.text.values())
    if arguments.unknown_words == "map" and Speller(lexicon).unknown([UNKNOWN_WORD]):
        lexicon[UNKNOWN_WORD] = [Pronunciation((UNKNOWN_PHONE,))]
    with staged(arguments.out) as scratch:  # on its own, since it is most wanted when the rest fails
        write_unknown(scratch, unknown)
    if unknown:
        log.warning("%d words are not in the lexicon; see %s", len(unknown), arguments.out / UNKNOWN_FILE)
    speller = Speller(lexicon)
    with staged(arguments.out, SOURCE_FILES) as scratch:
        for name, data in sets.items():
            # In dev and test an unknown word stays, and counts as an error.
            data = speller.respelled(data, arguments.unknown_words if name == "train" else "keep")
            check_dropped(data.dropped, len(data.utt2spk) + len(data.dropped), data.path)
            data.write(scratch / name)
            write_dropped(data.dropped, scratch / name, arguments.out / name)
        if arguments.folds:
            speakers = sets["train"].spk2utt
            if len(speakers) < arguments.folds:
                raise InputError(arguments.train, f"has only {len(speakers)} speakers", "Give fewer folds")
            parts = balanced_parts(list(speakers.values()), arguments.folds)
            write_folds(scratch, [{sets["train"].utt2spk[name] for name in part} for part in parts])
        write_lexicon(scratch / "lexicon.txt", lexicon)
        if arguments.lm:
            shutil.copyfile(arguments.lm, scratch / "lm.arpa")
        write_readme(scratch, "From " + ", ".join(map(str, paths.values())))


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("out", "the folder for the data directories, lexicon and LM")
    step.path("--train", "the training corpus", required=True)
    step.path("--dev", "the corpus to tune on")
    step.path("--test", "the corpus to report on")
    step.path("--lexicon", "a word and its phones on each line")
    step.path("--lm", "an ARPA language model")
    step.add_argument("--folds", type=int, default=0, help="cross-validate over the speakers of --train")
    step.allow_pipes()
    step.unknown_words()
    step.run(main)
