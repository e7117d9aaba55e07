"""Train word models of three-segment states from marked productions (Kuhn and Ojamaa)."""

from argparse import Namespace
from dataclasses import asdict

from sojourn.features.extract import load_features, stored_options
from sojourn.features.mfcc import frame_shift_seconds
from sojourn.formats.alignments import read_alignments
from sojourn.formats.output import staged
from sojourn.formats.store import write_json
from sojourn.lang.contrasts import contrast_groups
from sojourn.lang.lang import Lang
from sojourn.recipe.inputs import read_featured
from sojourn.recipe.step import Step
from sojourn.recognizer.segmental_training import cut_productions, train_segmental
from sojourn.settings import FeatureOptions, SegmentalOptions


def main(arguments: Namespace) -> None:
    data, lexicon = read_featured(arguments.data), Lang.load(arguments.lang).lexicon
    options = stored_options(data) or FeatureOptions()
    features = dict(zip(data.utterances, load_features(data, data.utterances, options), strict=True))
    productions = cut_productions(
        read_alignments(arguments.marks, frame_shift=frame_shift_seconds(options)), features
    )
    groups = contrast_groups(lexicon, arguments.contrasts)
    model = train_segmental(productions, lexicon, groups, arguments.segmental, arguments.method)
    with staged(arguments.out) as scratch:
        model.save(scratch)
        write_json(
            scratch / "options.json", {"method": arguments.method, "segmental": asdict(arguments.segmental)}
        )


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory with features")
    step.path("lang", "a lang directory")
    step.path("marks", "TextGrids or a forced alignment of the data, with a phone for each state")
    step.path("out", "the model directory to write")
    step.add_argument(
        "--method", choices=("dp", "fb"), default="dp", help="dynamic programming, or forward-backward"
    )
    step.path("--contrasts", "a contrast group on each line; otherwise words alike but for length form one")
    step.settings("segmental", SegmentalOptions)
    step.run(main)
