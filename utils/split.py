"""Split a data directory into parts of about equal size: <out>/1, <out>/2, ..."""

from argparse import Namespace

from sojourn.errors import InputError
from sojourn.formats.datadir import balanced_parts, read_data_dir, write_part
from sojourn.recipe.step import Step, positive


def main(arguments: Namespace) -> None:
    data = read_data_dir(arguments.data)
    groups = [[name] for name in data.utterances] if arguments.per_utterance else list(data.spk2utt.values())
    if len(groups) < arguments.parts:
        kind = "utterances" if arguments.per_utterance else "speakers"
        raise InputError(
            data.path, f"has only {len(groups)} {kind}", "Ask for fewer parts, or split --per-utterance"
        )
    for number, utterances in enumerate(balanced_parts(groups, arguments.parts), 1):
        write_part(data, utterances, arguments.out / str(number))


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory")
    step.add_argument("parts", type=positive, help="how many")
    step.path("out", "the folder for the parts")
    step.add_argument("--per-utterance", action="store_true", help="let a speaker be in several parts")
    step.run(main)
