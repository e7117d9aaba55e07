"""Sort a data directory, rebuild spk2utt, and drop utterances that some table lacks.

The old tables are kept in a new folder under .backup/, and the losses listed in dropped.txt.
"""

from argparse import Namespace

from sojourn.formats.datadir import back_up, read_data_dir
from sojourn.formats.dropped import write_dropped
from sojourn.formats.output import staged
from sojourn.recipe.step import Step


def main(arguments: Namespace) -> None:
    directory, data = arguments.data, read_data_dir(arguments.data)
    backup = back_up(directory)
    with staged(directory) as scratch:
        data.write(scratch)
        write_dropped(data.dropped, scratch, directory)
    print(f"kept {len(data.utt2spk)} utterances; the old tables are in {backup}")


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory, changed in place")
    step.run(main)
