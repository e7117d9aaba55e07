"""Count errors at each length of stressed syllables and width of smoothing (Rosenberg et al., Figure 5)."""

from argparse import Namespace
from itertools import product

from sojourn.evaluate.errors import count_errors
from sojourn.evaluate.homophones import Homophones
from sojourn.formats.corpus import read_corpus
from sojourn.formats.output import staged
from sojourn.formats.text import write_rows
from sojourn.parallel import progress
from sojourn.recipe.step import Step
from sojourn.recipe.systems import add_homophones_argument
from sojourn.settings import TemplateOptions, TemplateSystem
from sojourn.templates.recognition import TemplateRecogniser


def main(arguments: Namespace) -> None:
    data, options, rows = read_corpus(arguments.data, arguments.allow_pipes), arguments.templates, []
    recogniser = TemplateRecogniser(data, arguments.inventory, options, options.vocabulary, arguments.workers)
    references, homophones = data.transcripts(), Homophones.of(arguments.homophones)
    points = list(product(options.smoothings, options.stressed_percents))
    for smoothing, percent in progress(points, len(points), "sweeping"):
        found = recogniser.recognise(
            TemplateSystem(length="word", smoothing=smoothing, stressed_percent=percent)
        )
        counts = count_errors(references, homophones.forgiven(found, references))
        rows.append(
            {
                "smoothing": smoothing,
                "stressed_percent": percent,
                "errors": counts.errors.sum(),
                "words": counts.words.sum(),
            }
        )
    with staged(arguments.out) as scratch:
        write_rows(scratch / "sweep.tsv", rows)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "the dev set")
    step.path("inventory", "a directory from cut-demisyllables")
    step.path("out", "where sweep.tsv goes")
    step.settings("templates", TemplateOptions)
    add_homophones_argument(step)
    step.allow_pipes()
    step.threads()
    step.run(main)
