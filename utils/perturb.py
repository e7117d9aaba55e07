"""Copy a data directory with its tempo changed, noise added, or both. The noise is seeded."""

import zlib
from argparse import Namespace
from pathlib import Path

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import InputError
from sojourn.features.perturb import add_noise
from sojourn.formats.alignment_exports import file_name
from sojourn.formats.audio import write_audio
from sojourn.formats.corpus import read_corpus
from sojourn.formats.datadir import TABLES, DataDir
from sojourn.formats.dropped import check_dropped, write_dropped
from sojourn.formats.output import staged
from sojourn.formats.utterance_audio import map_audio
from sojourn.recipe.corpus import write_readme
from sojourn.recipe.step import Step, positive
from sojourn.settings import FeatureOptions, PerturbOptions


def perturbed(samples: Array, rate: int, utterance: str, options: PerturbOptions) -> Array:
    if options.tempo != 1:
        from sojourn.features.tempo import change_tempo  # starting numba takes a second

        samples = change_tempo(samples, rate, options.tempo)
    if options.snr is None:
        return samples
    random = np.random.default_rng([options.seed, zlib.crc32(utterance.encode()), 1])
    return add_noise(samples, rate, options.snr, random, options.noise)


def main(arguments: Namespace) -> None:
    data, options, rate, out = (
        read_corpus(arguments.data, arguments.allow_pipes),
        arguments.condition,
        arguments.rate,
        arguments.out,
    )
    if out.resolve() == data.path.resolve():
        raise InputError(out, "is the input too", "Give a new directory")
    dropped = dict(data.dropped)
    with staged(out, TABLES) as scratch:
        (scratch / "wav").mkdir()

        def write(utterance: str, samples: Array) -> str:
            file = Path("wav", f"{file_name(utterance)}.wav")
            write_audio(scratch / file, perturbed(samples, rate, utterance, options), rate)
            return str(out / file)

        wav = dict(map_audio(write, data, rate, arguments.workers, dropped))
        check_dropped(dropped, len(data.utt2spk) + len(data.dropped), data.path)
        kept = data.subset(wav)
        DataDir(out, wav, kept.utt2spk, kept.text).write(scratch)
        write_dropped(dropped, scratch, out, unused=data.unused)
        write_readme(scratch, f"{data.path}, {options.label or 'unchanged'}")


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory")
    step.path("out", "the data directory to write, with its audio")
    step.settings("condition", PerturbOptions)
    step.add_argument(
        "--rate", type=positive, default=FeatureOptions.sample_rate, help="sample rate to write"
    )
    step.allow_pipes()
    step.threads()
    step.run(main)
