"""Train a GMM-HMM acoustic model from a flat start, or from alignments."""

from argparse import Namespace
from dataclasses import asdict

from sojourn.features.extract import stored_options
from sojourn.formats.datadir import read_data_dir
from sojourn.formats.dropped import write_dropped
from sojourn.formats.output import staged
from sojourn.formats.segments import Segments
from sojourn.formats.store import write_json
from sojourn.formats.text import write_tsv
from sojourn.lang.lang import Lang
from sojourn.recipe.step import Step
from sojourn.recognizer.training import Trainer
from sojourn.settings import AlignOptions, FeatureOptions, TrainOptions


def main(arguments: Namespace) -> None:
    data, lang = read_data_dir(arguments.data), Lang.load(arguments.lang)
    features = stored_options(data) or FeatureOptions()
    trainer = Trainer(data, lang, features, arguments.model, arguments.align, arguments.workers)
    model, history = (
        trainer.train(Segments.load(arguments.alignments) if arguments.alignments else None),
        trainer.history,
    )
    with staged(arguments.out) as scratch:
        model.save(scratch)
        write_json(
            scratch / "options.json", {"model": asdict(arguments.model), "align": asdict(arguments.align)}
        )
        write_tsv(scratch / "passes.tsv", {name: [row[name] for row in history] for name in history[0]})
        write_dropped(trainer.dropped, scratch, arguments.out)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory with features and text")
    step.path("lang", "a lang directory")
    step.path("out", "the model directory to write")
    step.path("--alignments", "an earlier model's alignments of the data; triphones need them")
    step.settings("model", TrainOptions)
    step.settings("align", AlignOptions)
    step.threads()
    step.run(main)
