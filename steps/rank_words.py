"""Rank each isolated word's short list by exact forward likelihood."""

import time
from argparse import Namespace

from sojourn.acoustic.model import AcousticModel
from sojourn.errors import InputError
from sojourn.evaluate.homophones import Homophones
from sojourn.evaluate.ranks import write_ranks
from sojourn.formats.nbest import TIME_FILE
from sojourn.formats.output import staged
from sojourn.formats.segments import Segments
from sojourn.formats.store import read_json
from sojourn.lang.spelling import Speller
from sojourn.recipe.inputs import read_featured
from sojourn.recipe.step import Step
from sojourn.recipe.systems import UNTUNED, add_homophones_argument, write_system
from sojourn.recognizer.ranking import rank_words


def main(arguments: Namespace) -> None:
    model, data = AcousticModel.load(arguments.model), read_featured(arguments.data)
    lists, short_lists = Segments.load(arguments.nbest), dict[str, list[str]]()
    for utterance, words in zip(lists.utterance.tolist(), lists.transcripts(), strict=True):
        if len(words) != 1 or words[0] not in model.lang.word_ids:
            raise InputError(
                arguments.nbest, f"lists '{' '.join(words)}'", "Decode with 'isolated: true' and this lexicon"
            )
        short_lists.setdefault(lists.utterances[utterance], []).append(words[0])
    started = time.process_time()
    rankings = rank_words(model, data, short_lists, arguments.workers)
    seconds = time.process_time() - started + read_json(arguments.nbest / TIME_FILE)
    speller = Speller(model.lang.words)
    references, homophones = (
        {name: speller.reference(text, loosely=False) for name, text in data.text.items()} or None,
        Homophones.of(arguments.homophones),
    )
    if references:
        with staged(arguments.out) as scratch:
            write_ranks(scratch, rankings, references, homophones)
    best = {name: [ranking[0][0]] for name, ranking in rankings.items()}
    write_system(arguments.out, [best], references, UNTUNED, homophones, seconds=round(seconds, 2))


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory with features")
    step.path("model", "a model directory")
    step.path("nbest", "the fast search's N-best directory")
    step.path("out", "where text and ranks.tsv go")
    add_homophones_argument(step)
    step.threads()
    step.run(main)
