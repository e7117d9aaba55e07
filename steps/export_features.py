"""Write the features as models see them, after CMVN and deltas, as ark/scp."""

from argparse import Namespace

from sojourn.features.extract import load_features, stored_options
from sojourn.formats.ark import ArkWriter
from sojourn.formats.output import staged
from sojourn.formats.text import write_table
from sojourn.recipe.inputs import read_featured
from sojourn.recipe.step import Step
from sojourn.settings import FeatureOptions


def main(arguments: Namespace) -> None:
    data = read_featured(arguments.data)
    options = stored_options(data) or FeatureOptions()
    with staged(arguments.out) as scratch:
        with ArkWriter(scratch / "deltas.ark", arguments.out / "deltas.ark") as ark:
            for utterance in data.utterances:
                ark.write(utterance, load_features(data, [utterance], options)[0])
        write_table(scratch / "deltas.scp", ark.index)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory with features")
    step.path("out", "where deltas.ark and deltas.scp go")
    step.run(main)
