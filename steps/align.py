"""Force-align a corpus with a trained model: TextGrids, CTM, frame counts and the segment table."""

from argparse import Namespace

from sojourn.acoustic.model import AcousticModel
from sojourn.cli.job_arguments import add_job_arguments, jobs_of
from sojourn.cli.score_arguments import add_score_arguments, stored_scores
from sojourn.cli.step import Step
from sojourn.features.stored import read_speech
from sojourn.inference.alignment.corpus import align_corpus
from sojourn.inference.settings import AlignOptions
from sojourn.workflow.finished import model_directory


def main(arguments: Namespace) -> None:
    model = AcousticModel.load(model_directory(arguments.model))
    align_corpus(
        read_speech(arguments.corpus, model.features, arguments.allow_pipes),
        model,
        arguments.out,
        arguments.align,
        arguments.workers,
        lexicon=arguments.lexicon,
        unknown_words=arguments.unknown_words,
        stored=stored_scores(arguments, model),
        exports=not arguments.no_exports,
        jobs=jobs_of(arguments),
    )


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("corpus", "a Kaldi data directory, or a folder of audio with .lab or .txt files")
    step.path("model", "a model directory, or an experiment's")
    step.path("out", "the alignment directory to write")
    step.path("--lexicon", "further words, in the model's phones")
    step.unknown_words()
    step.allow_pipes()
    step.add_argument("--no-exports", action="store_true", help="write no TextGrids, CTM or frame counts")
    step.settings("align", AlignOptions)
    add_score_arguments(step)
    step.threads()
    add_job_arguments(step)
    step.run(main)
