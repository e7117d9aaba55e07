#!/usr/bin/env python3
"""Find when each word and phone is spoken: TextGrids, JSON, subtitles, CTM and frame counts."""

import shlex
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from sojourn.aligning.aligner import Aligner
from sojourn.aligning.directory import write_nothing
from sojourn.aligning.exports import Hop
from sojourn.aligning.job import AlignJob
from sojourn.aligning.pipeline import align_corpus
from sojourn.aligning.pronouncing import spoken_language
from sojourn.aligning.settings import AlignOptions
from sojourn.cli.job_arguments import add_job_arguments, jobs_of
from sojourn.cli.score_arguments import add_score_arguments, with_given_scores
from sojourn.cli.step import Step, log, positive, sample_rate, settings_over
from sojourn.cli.word_arguments import add_word_arguments, job_of
from sojourn.core.errors import InputError
from sojourn.corpora.audio_folder import read_audio_file
from sojourn.corpora.datadir import DataDir
from sojourn.corpora.in_memory import corpus_of
from sojourn.corpora.reading import read_corpus
from sojourn.features.stored import read_speech
from sojourn.io.transcripts.formats import TEXTGRIDS
from sojourn.search.warm_up import ALIGNING, compiling
from sojourn.transcribing.pipeline import TRANSCRIPTS, transcribed
from sojourn.workflow.finished import open_aligner


def speech_of(arguments: Namespace, aligner: Aligner, job: AlignJob) -> DataDir:
    corpus = arguments.corpus
    hears = arguments.transcribe or bool(arguments.recogniser)
    may_transcribe = arguments.text is None and not (arguments.transcript or arguments.nj)
    if hears and not may_transcribe:
        raise InputError("--transcribe", "goes with no --text, --transcript or --nj", "Leave one of them out")
    # The transcripts that an earlier run saved there may have been corrected, and need no flag.
    if hears or (may_transcribe and (arguments.out / TRANSCRIPTS).is_dir()):
        data = read_corpus(corpus, arguments.allow_pipes, keeps_bare=True)
        language = spoken_language(aligner, job)
        return transcribed(data, arguments.out, arguments.recogniser, language, arguments.workers, hears)
    if arguments.text is None and not arguments.transcript:
        return read_speech(corpus, aligner.model.features, arguments.allow_pipes)
    if not corpus.is_file():
        raise InputError(
            corpus, "is not one recording", "Give an audio file, or leave --text and --transcript out"
        )
    if arguments.transcript:
        return read_audio_file(corpus, arguments.transcript)
    return corpus_of(corpus, arguments.text, None, None)


def main(arguments: Namespace) -> None:
    if arguments.sample_rate and not arguments.hop_length:
        raise InputError("--sample-rate", "goes with --hop-length", "Give both")
    aligner = open_aligner(arguments.model)
    aligner = aligner.with_options(settings_over(aligner.options, arguments.aligner, "--aligner"))
    aligner = replace(aligner, model=with_given_scores(arguments, aligner.model))
    hop = Hop(arguments.hop_length, arguments.sample_rate) if arguments.hop_length else None
    job = replace(job_of(arguments), beams=arguments.align, exports=not arguments.no_exports, hop=hop)
    if not (data := speech_of(arguments, aligner, job)).utt2spk:
        write_nothing(data, arguments.out)
        return
    # This process takes the longer part. If it were done first, it would compile the other's kernels a second time.
    with compiling(ALIGNING[::-1], arguments.threads):
        segments, data, _ = align_corpus(
            data, aligner, arguments.out, job, arguments.workers, jobs_of(arguments)
        )
    if job.exports:
        log.info(
            "aligned %d of %d utterances; the TextGrids are in %s",
            len(segments.utterance),
            len(data.utt2spk) + len(data.dropped),
            arguments.out / TEXTGRIDS,
        )
        log.info("to see and hear them, run: %s", shlex.join(["sojourn", "view", str(arguments.out)]))


if __name__ == "__main__":
    step = Step(__doc__)
    step.path(
        "corpus",
        "a recording, a folder of them with transcripts, a table of files and texts, or a Kaldi data directory",
    )
    step.path("model", "'english', 'ipa' for any language, a model directory, or an experiment's")
    step.path("out", "the alignment directory to write")
    words = step.add_mutually_exclusive_group()
    words.add_argument("--text", metavar="WORDS", help="what is said in a single recording")
    words.add_argument(
        "--transcript", type=Path, metavar="FILE", help="the same, as text, subtitles, TextGrid, .eaf or .cha"
    )
    step.add_argument(
        "--transcribe", action="store_true", help="let Whisper write the transcripts that are missing"
    )
    step.add_argument(
        "--recogniser",
        metavar="MODEL",
        help="the same with this Whisper model, by its name on the Hugging Face hub or its folder; "
        "by default openai/whisper-small",
    )
    add_word_arguments(step)
    step.allow_pipes()
    step.add_argument(
        "--hop-length",
        type=positive,
        metavar="SAMPLES",
        help="count durations.txt in the frames of a mel spectrogram",
    )
    step.add_argument(
        "--sample-rate",
        type=sample_rate,
        metavar="HZ",
        help="of that spectrogram; by default each recording's own",
    )
    step.add_argument("--no-exports", action="store_true", help="write only the segment table and ali.ark")
    step.settings("align", AlignOptions)
    step.add_argument(
        "--aligner",
        default="{}",
        metavar="YAML",
        help="changes to the model's 'aligner' settings, such as '{loose: false}'",
    )
    add_score_arguments(step)
    step.threads()
    add_job_arguments(step)
    step.run(main)
