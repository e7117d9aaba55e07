"""Sort a data directory, rebuild spk2utt, and drop utterances that some table lacks.

The old tables are kept in a new folder under .backup/, and the losses listed in dropped.txt.
"""

import shutil
from argparse import Namespace
from itertools import count

from sojourn.formats.datadir import TABLES, read_data_dir
from sojourn.formats.dropped import write_dropped
from sojourn.formats.output import staged
from sojourn.recipe.step import Step


def main(arguments: Namespace) -> None:
    directory, data = arguments.data, read_data_dir(arguments.data)
    backup = next(path for number in count(1) if not (path := directory / ".backup" / str(number)).exists())
    with staged(backup) as scratch:
        for name in (*TABLES, "dropped.txt"):
            if (directory / name).is_file():
                shutil.copy(directory / name, scratch)
    with staged(directory) as scratch:
        data.write(scratch)
        write_dropped(data.dropped, scratch, directory)
    print(f"kept {len(data.utt2spk)} utterances; the old tables are in {backup}")


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory, changed in place")
    step.run(main)
