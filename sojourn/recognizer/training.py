"""The trainer: alternate between aligning and re-estimating, while the mixtures grow."""

import logging
from dataclasses import dataclass, field, replace

import numpy as np

from sojourn.acoustic.gmm import Gmms, Posteriors, mixture_sizes
from sojourn.acoustic.model import AcousticModel
from sojourn.acoustic.topology import make_topology
from sojourn.acoustic.transitions import Transitions
from sojourn.acoustic.tree import Tree
from sojourn.arrays import Array, expand
from sojourn.formats.datadir import DataDir
from sojourn.formats.dropped import check_dropped
from sojourn.lang.lang import SILENCE_ID, Lang
from sojourn.parallel import Workers, progress
from sojourn.recognizer.alignment import align_shard, search_shard
from sojourn.recognizer.shards import Shard, load_shard, plan_shards
from sojourn.search.graph import Graph
from sojourn.search.search import Search, join_paths
from sojourn.search.segmentation import pdfs_and_moves
from sojourn.settings import AlignOptions, FeatureOptions, TrainOptions

FLAT_START_PASSES = 10
GROWING_SHARE = 0.75
# Per frame. Splitting perturbs the model, and a change of alignment can cost a little as well.
TOLERATED_FALL = 0.05
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Labels:
    """What a shard's frames are taken to be, until it is aligned again."""

    posteriors: Posteriors
    taken: Array
    failures: dict[str, str] = field(default_factory=dict)


def _labels_of_runs(
    model: AcousticModel, shard: Shard, kept: Array, pdf: Array, move: Array, length: Array
) -> Labels:
    """Labels from the states of the utterances `kept`, end to end."""
    utterance, place = expand(np.diff(shard.first_frame)[kept])
    posteriors = Posteriors(
        shard.first_frame[kept][utterance] + place, np.repeat(pdf, length), np.ones(len(place))
    )
    taken = np.zeros(model.transitions.branch.shape)
    np.add.at(taken, (pdf, move), 1)
    return Labels(posteriors, taken)


def _equal_labels(model: AcousticModel, shard: Shard) -> Labels:
    """Share each utterance's frames equally among the states of its words, between two silences."""
    lang, topology = model.lang, model.topology
    edge = [SILENCE_ID] if lang.options.silence_probability else []
    pdfs = []
    for index, words in enumerate(shard.transcripts):
        variants = lang.word_variants[words]
        word, place = expand(np.diff(lang.variant_phones)[variants])
        spoken = lang.unit_of_phone[lang.spelling[lang.variant_phones[variants][word] + place]]
        units = np.array([*edge, *spoken, *edge] or [SILENCE_ID])
        unit, state = expand(topology.sizes[units])
        frames = len(shard.features_of(index))
        pdfs.append((topology.first_state[units][unit] + state)[np.arange(frames) * len(state) // frames])
    return Labels(Posteriors.of_alignment(np.concatenate(pdfs)), np.zeros(model.transitions.branch.shape))


def _viterbi_labels(model: AcousticModel, shard: Shard, graph: Graph, options: AlignOptions) -> Labels:
    found, failures = align_shard(model, shard, graph, options)
    pdf = move = length = np.zeros(0, np.int64)
    if found:
        paths = join_paths(list(found.values()))
        (pdf, move), length = pdfs_and_moves(graph, paths), paths.length
    labels = _labels_of_runs(model, shard, np.array(list(found), np.int64), pdf, move, length)
    return replace(labels, failures=failures)


def _baum_welch_labels(model: AcousticModel, shard: Shard, graph: Graph, options: AlignOptions) -> Labels:
    search, taken = Search(graph, model.transitions), np.zeros(model.transitions.branch.shape)

    def posteriors(scores: Array, beam: float, start: int) -> tuple[float, Posteriors] | None:
        return search.posteriors(scores, taken, beam, start=start)

    found, failures = search_shard(model, shard, graph, options, posteriors)
    parts = [Posteriors.of_alignment(np.zeros(0, np.int64))]
    parts += [
        part._replace(frame=part.frame + shard.first_frame[index]) for index, (_, part) in found.items()
    ]
    return Labels(Posteriors(*map(np.concatenate, zip(*parts, strict=True))), taken, failures)


def _global_moments(shards: list[Shard]) -> tuple[Array, Array]:
    frames = sum(len(shard.features) for shard in shards)
    mean = np.sum([shard.features.sum(axis=0, dtype=float) for shard in shards], axis=0) / frames
    variance = np.sum([((shard.features - mean) ** 2).sum(axis=0) for shard in shards], axis=0) / frames
    return mean, np.maximum(variance, 1e-10)


class Trainer:
    """Holds the training data. `history` gains a row per pass, and `dropped` says what was left out."""

    def __init__(
        self,
        data: DataDir,
        lang: Lang,
        features: FeatureOptions,
        options: TrainOptions,
        align: AlignOptions,
        workers: Workers,
    ) -> None:
        self.data, self.lang, self.features = data, lang, features
        self.options, self.align, self.workers = options, align, workers
        plan, self.uncovered = plan_shards(data, lang)
        check_dropped(self.uncovered, len(data.utt2spk), data.path)
        self.shards = list(workers.map(lambda names: load_shard(data, names, lang, features), plan))
        self.dropped = dict(self.uncovered)
        self.history: list[dict[str, float]] = []

    def train(self) -> AcousticModel:
        topology = make_topology(self.lang)
        tree = Tree.monophone(len(topology.moves))
        mean, variance = _global_moments(self.shards)
        gmms = Gmms.flat(tree.pdf_count, mean, variance)
        model = AcousticModel(
            self.lang, self.features, topology, tree, Transitions.initial(topology.moves), gmms
        )
        labels = [_equal_labels(model, shard) for shard in self.shards]
        return self._iterate(model, labels, variance, FLAT_START_PASSES)

    def _iterate(
        self, model: AcousticModel, labels: list[Labels], variance: Array, eager_passes: int
    ) -> AcousticModel:
        options, random = self.options, np.random.default_rng(0)
        graphs = list(self.workers.map(lambda shard: shard.graph(model), self.shards))
        growing_passes = max(1, round(GROWING_SHARE * options.passes))
        for number in progress(range(options.passes + 1), options.passes + 1, "training passes"):
            if 0 < number <= eager_passes or (number and number % options.realign_every == 0):
                labels = self._realigned(model, graphs)
            model, occupancy = self._reestimated(model, labels, options.variance_floor * variance)
            if 0 < number <= growing_passes and number < options.passes:
                total = len(occupancy) + (options.gaussians - len(occupancy)) * number // growing_passes
                sizes = mixture_sizes(occupancy, total, options.occupancy_power, options.frames_per_gaussian)
                model = replace(model, gmms=model.gmms.split(sizes, random))
        unseen = np.flatnonzero(np.bincount(model.pdf_owners[0], occupancy) == 0)
        if len(unseen):
            log.warning("no training data for: %s", " ".join(self.lang.units[unit] for unit in unseen))
        self.dropped |= {name: why for part in labels for name, why in part.failures.items()}
        check_dropped(self.dropped, len(self.data.utt2spk), self.data.path)
        return model

    def _realigned(self, model: AcousticModel, graphs: list[Graph]) -> list[Labels]:
        label = _viterbi_labels if self.options.method == "viterbi" else _baum_welch_labels
        pairs = list(zip(self.shards, graphs, strict=True))
        return list(self.workers.map(lambda pair: label(model, pair[0], pair[1], self.align), pairs))

    def _reestimated(
        self, model: AcousticModel, labels: list[Labels], floor: Array
    ) -> tuple[AcousticModel, Array]:
        gmms, pairs = model.gmms, list(zip(self.shards, labels, strict=True))
        stats, total = np.zeros(gmms.packed.shape), 0.0
        for part, score in self.workers.map(
            lambda pair: gmms.accumulate(pair[0].features, pair[1].posteriors), pairs
        ):
            stats += part
            total += score
        occupancy = gmms.pooled(stats[:, -1])
        self._record(total / max(occupancy.sum(), 1), len(stats), sum(len(part.failures) for part in labels))
        transitions = model.transitions.reestimated(
            occupancy, np.sum([part.taken for part in labels], axis=0)
        )
        gmms = gmms.reestimated(stats, floor, self.options.variance_prior)
        return replace(model, gmms=gmms, transitions=transitions), occupancy

    def _record(self, per_frame: float, gaussians: int, unaligned: int) -> None:
        number = len(self.history)
        log.info("pass %d: %.3f a frame, %d Gaussians, %d unaligned", number, per_frame, gaussians, unaligned)
        before = self.history[-1] if self.history else None
        if (
            before
            and gaussians == before["gaussians"]
            and per_frame < before["log_likelihood"] - TOLERATED_FALL
        ):
            log.warning(
                "the likelihood fell in pass %d, from %.3f to %.3f",
                number,
                before["log_likelihood"],
                per_frame,
            )
        row = {
            "pass": number,
            "log_likelihood": round(per_frame, 4),
            "gaussians": gaussians,
            "unaligned": unaligned,
        }
        self.history.append(row)
