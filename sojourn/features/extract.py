"""Features of a whole data directory: computing, storing and reading them back."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from sojourn.arrays import Array
from sojourn.errors import AudioError, InputError
from sojourn.features.endpoints import find_endpoints
from sojourn.features.mfcc import Mfcc
from sojourn.features.normalise import add_deltas, apply_cmvn, cmvn_stats
from sojourn.formats.ark import ArkWriter, read_entry
from sojourn.formats.datadir import FEATURE_OPTIONS, ORIGINS, TABLES, DataDir, Span
from sojourn.formats.dropped import check_dropped, write_dropped
from sojourn.formats.origins import origin_of
from sojourn.formats.output import staged
from sojourn.formats.records import Record
from sojourn.formats.store import read_json, write_json
from sojourn.formats.utterance_audio import map_audio
from sojourn.options import build
from sojourn.parallel import WHOLE, Share, Workers
from sojourn.settings import FeatureOptions


def compute_features(
    data: DataDir, options: FeatureOptions, workers: Workers, share: Share = WHOLE
) -> Iterator[Record]:
    """A record for each usable utterance in a share of the recordings, and then one of the others."""
    mfcc, dropped = Mfcc(options), dict[str, str]()
    recordings: dict[str, float] = {}

    def compute(utterance: str, samples: Array) -> Record:
        if len(samples) < mfcc.length:
            raise AudioError("the audio is shorter than one frame")
        facts: dict[str, Any] = {"utterance": utterance}
        span = data.span(utterance)
        if options.endpoint_margin is not None:
            first, end = find_endpoints(samples, options.sample_rate, options.endpoint_margin)
            times = (round(float(span.start + sample / options.sample_rate), 6) for sample in (first, end))
            samples, span = samples[first:end], Span(span.recording, next(times), next(times), span.channel)
            facts["span"] = span
        facts["origin"] = origin_of(data.wav[span.recording], data.utt2spk[utterance], span)
        facts["seconds"] = f"{len(samples) / options.sample_rate:.6f}"
        return Record(facts, {"features": mfcc(samples, utterance)})

    yield from (
        record
        for _, record in map_audio(compute, data, options.sample_rate, workers, dropped, share, recordings)
    )
    yield Record({"dropped": dropped, "recordings": recordings}, {})


def make_features(
    data: DataDir, out: Path, options: FeatureOptions, workers: Workers, final: Path | None = None
) -> DataDir:
    return write_features(data, compute_features(data, options, workers), out, options, final)


def write_features(
    data: DataDir,
    computed: Iterable[Record],
    out: Path,
    options: FeatureOptions,
    final: Path | None = None,
    backed_up: Collection[str] = (),
) -> DataDir:
    """Write `data` to `out` with raw MFCCs and per-speaker CMVN statistics, less what is unusable.

    `final` is where `out` will be moved to, if it will.
    """
    final, seconds, dropped, spans = final or out, {}, dict(data.dropped), dict(data.spans)
    origins, recordings = {}, dict[str, str]()
    with staged(out, TABLES, backed_up=backed_up) as scratch:
        stats: dict[str, Array] = {}
        with ArkWriter(scratch / "feats.ark", final / "feats.ark") as feats:
            for facts, arrays in computed:
                if not arrays:
                    dropped |= facts["dropped"]
                    recordings |= {name: f"{length:.6f}" for name, length in facts["recordings"].items()}
                    continue
                utterance, speaker = facts["utterance"], data.utt2spk[facts["utterance"]]
                feats.write(utterance, arrays["features"])
                seconds[utterance], origins[utterance] = facts["seconds"], facts["origin"]
                stats[speaker] = stats.get(speaker, 0) + cmvn_stats(arrays["features"])
                if "span" in facts:
                    spans[utterance] = Span(*facts["span"])
        check_dropped(dropped, len(data.utt2spk) + len(data.dropped), data.path)
        with ArkWriter(scratch / "cmvn.ark", final / "cmvn.ark") as cmvn:
            for speaker in sorted(stats):
                cmvn.write(speaker, stats[speaker])
        side = {**data.without_features().side, ORIGINS: origins}
        side |= {"reco2dur": recordings} if spans or "reco2dur" in side else {}
        result = replace(
            replace(data, spans=spans, side=side).subset(feats.index),
            path=out,
            feats=feats.index,
            cmvn=cmvn.index,
            dropped=dropped,
            durations=seconds,
        )
        result.write(scratch)
        write_dropped(dropped, scratch, out, warn=final == out, unused=data.unused)
        write_json(scratch / FEATURE_OPTIONS, asdict(options))
    return result


def stored_options(data: DataDir) -> FeatureOptions | None:
    """The options that the directory's features were made with, if Sojourn made them."""
    path = data.path / FEATURE_OPTIONS
    return build(FeatureOptions, read_json(path)) if path.is_file() else None


def load_features(data: DataDir, utterances: Sequence[str], options: FeatureOptions) -> list[Array]:
    """What a model sees: the stored MFCCs, normalised and with deltas."""
    if not data.feats:
        raise InputError(data.path, "has no feats.scp", "Run 'sojourn make-features' on it")
    stats: dict[str, Array] = {}
    loaded = []
    for utterance in utterances:
        features = read_entry(data.feats[utterance], data.path)
        if features.shape[1:] != (options.dimension,):
            problem = f"'{utterance}' has the shape {features.shape}, not {options.dimension} columns"
            raise InputError(data.path / "feats.scp", problem, "Compute features with the model's options")
        if options.cmvn != "none":
            speaker = data.utt2spk[utterance]
            if speaker not in data.cmvn:
                raise InputError(data.path / "cmvn.scp", f"lacks '{speaker}'", "Run 'sojourn make-features'")
            if speaker not in stats:
                stats[speaker] = read_entry(data.cmvn[speaker], data.path)
            features = apply_cmvn(features, stats[speaker], options.cmvn == "mean_variance")
        loaded.append(add_deltas(features, options.deltas))
    return loaded
