"""Recognise isolated words by templates built from demisyllables."""

import time
from argparse import Namespace
from dataclasses import replace

from sojourn.errors import InputError
from sojourn.evaluate.homophones import Homophones
from sojourn.evaluate.tuning import Tuned
from sojourn.formats.corpus import read_corpus
from sojourn.formats.output import staged
from sojourn.formats.text import read_rows
from sojourn.recipe.step import Step
from sojourn.recipe.systems import add_homophones_argument, write_system
from sojourn.settings import TemplateOptions, TemplateSystem
from sojourn.templates.demisyllables import write_entries
from sojourn.templates.recognition import TemplateRecogniser

SWEPT = ("smoothing", "stressed_percent")


def with_swept_values(arguments: Namespace) -> TemplateSystem:
    """What the system leaves open is taken from the sweep's best point that agrees with the rest."""
    system = arguments.system
    given = {name: value for name in SWEPT if (value := getattr(system, name)) is not None}
    if len(given) == len(SWEPT):
        return system
    if not arguments.sweep:
        raise InputError("--system", "leaves smoothing or stressed_percent open", "Set them, or give --sweep")
    rows = read_rows(arguments.sweep)
    best = min(
        rows,
        key=lambda row: (any(int(row[name]) != value for name, value in given.items()), int(row["errors"])),
    )
    return replace(system, **{name: int(best[name]) for name in SWEPT if name not in given})


def main(arguments: Namespace) -> None:
    data, options, system = (
        read_corpus(arguments.data, arguments.allow_pipes),
        arguments.templates,
        with_swept_values(arguments),
    )
    size = 0 if arguments.one_vocabulary else options.vocabulary
    recogniser = TemplateRecogniser(data, arguments.inventory, options, size, arguments.workers)
    started = time.process_time()
    hypotheses = recogniser.recognise(system)
    seconds = round(time.process_time() - started, 2)
    if system.entries == "automatic":
        with staged(arguments.out) as scratch:
            write_entries(
                scratch / "automatic_entries.txt", {key: [entry] for key, entry in recogniser.found.items()}
            )
    chosen = [Tuned({name: getattr(system, name) for name in SWEPT}, 0, 0, [], {})]
    write_system(
        arguments.out,
        [hypotheses],
        data.transcripts(),
        chosen,
        Homophones.of(arguments.homophones),
        seconds=seconds,
    )


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory of isolated words")
    step.path("inventory", "a directory from cut-demisyllables")
    step.path("out", "where text and the errors go")
    step.path("--sweep", "the sweep.tsv of dev")
    step.add_argument("--one-vocabulary", action="store_true", help="let all the words compete at once")
    step.settings("templates", TemplateOptions)
    step.settings("system", TemplateSystem)
    add_homophones_argument(step)
    step.allow_pipes()
    step.threads()
    step.run(main)
