"""The trainer: alternate between aligning and re-estimating, while the mixtures grow."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from sojourn.acoustic.gmm import Gmms, mixture_sizes
from sojourn.acoustic.model import AcousticModel, states_in_context
from sojourn.acoustic.topology import Topology, make_topology
from sojourn.acoustic.transforms import Projection
from sojourn.acoustic.transitions import Transitions
from sojourn.acoustic.tree import Tree
from sojourn.acoustic.tying import ContextStats, grow_tree
from sojourn.arrays import Array, offsets_of
from sojourn.errors import InputError
from sojourn.formats.datadir import DataDir
from sojourn.formats.dropped import check_dropped
from sojourn.formats.segments import Segments
from sojourn.lang.lang import Lang
from sojourn.parallel import Workers, progress
from sojourn.recognizer.labels import (
    Labels,
    aligned_part,
    by_forward_backward,
    by_viterbi,
    equal_split,
    from_alignments,
)
from sojourn.recognizer.shards import Shard, load_shard, plan_shards
from sojourn.recognizer.transform_training import (
    TRANSFORM_PASSES,
    Labelled,
    estimate_lda,
    with_fmllr,
    with_mllt,
)
from sojourn.search.graph import Graph
from sojourn.settings import AlignOptions, FeatureOptions, TrainOptions

FLAT_START_PASSES = 10
GROWING_SHARE = 0.75
# Per frame. Splitting perturbs the model, and a change of alignment can cost a little as well.
TOLERATED_FALL = 0.05
log = logging.getLogger(__name__)


def global_moments(shards: list[Shard]) -> tuple[Array, Array]:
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
        self.align, self.workers = align, workers
        plan, self.uncovered = plan_shards(data, lang)
        check_dropped(self.uncovered, len(data.utt2spk), data.path)
        self.shards = self._loaded(plan, None)
        self.dropped = dict(self.uncovered)
        frames = sum(len(shard.features) for shard in self.shards)
        self.options = replace(
            options,
            leaves=min(options.leaves, frames // options.average_leaf_frames + 1),
            gaussians=min(options.gaussians, frames // options.average_gaussian_frames + 1),
        )
        self.history: list[dict[str, float]] = []

    def _loaded(self, plan: list[Sequence[str]], projection: Projection | None) -> list[Shard]:
        return list(
            self.workers.map(
                lambda names: load_shard(self.data, names, self.lang, self.features, projection), plan
            )
        )

    def _project(self, projection: Projection) -> None:
        plan, self.shards = [shard.utterances for shard in self.shards], []
        self.shards = self._loaded(plan, projection)

    def _untrained(self, parts: list[tuple[Segments, Array]], projection: Projection | None) -> AcousticModel:
        """With a tree grown on the shards as they now are, if there are alignments and leaves are wanted."""
        topology, (mean, variance) = make_topology(self.lang), global_moments(self.shards)
        tree = Tree.monophone(len(topology.moves))
        if parts and self.options.leaves:
            tree = self._grown_tree(topology, parts, self.options.variance_floor * variance)
        transitions = Transitions.initial(topology.moves[tree.state_of_pdf()])
        gmms = Gmms.flat(tree.pdf_count, mean, variance)
        return AcousticModel(self.lang, self.features, topology, tree, transitions, gmms, projection)

    def _labelled(self, labels: Iterable[Labels]) -> Labelled:
        return [(shard, part.posteriors) for shard, part in zip(self.shards, labels, strict=True)]

    def train(self, alignments: Segments | None = None, start: AcousticModel | None = None) -> AcousticModel:
        """Start flat, or from the alignments of the same data by the model `start`, whose LDA is kept."""
        options = self.options
        if alignments is None:
            if options.leaves or options.lda or options.adapt:
                raise InputError(
                    "the model's leaves, lda or adapt", "need earlier alignments", "Give --alignments"
                )
            model = self._untrained([], None)
            return self._iterate(
                model, [equal_split(model, shard) for shard in self.shards], FLAT_START_PASSES
            )
        if alignments.phones != self.lang.phones or not alignments.has_states:
            raise InputError(
                "the alignments", "were made with another lexicon", "Align with this lang directory"
            )
        if start is None and (options.lda or options.adapt):
            raise InputError(
                "the model's lda or adapt", "needs the model that aligned", "Give it with --start"
            )
        parts = list(self.workers.map(lambda shard: aligned_part(shard, alignments), self.shards))
        projection = start.projection if start else None
        labels = (
            [from_alignments(start, *part) for part in parts]
            if start and (options.lda or options.adapt)
            else []
        )
        if start and options.lda:
            projection = estimate_lda(
                start, self._labelled(labels), options.splice, options.lda, self.workers
            )
        if projection:
            self._project(projection)
        if start and options.adapt:
            self.shards = with_fmllr(start.first_pass, self._labelled(labels), self.workers)
        model = self._untrained(parts, projection)
        return self._iterate(model, [from_alignments(model, *part) for part in parts], 0)

    def refine(self, model: AcousticModel) -> AcousticModel:
        """Train on from a model's own parameters."""
        return self._iterate(model, [], 0)

    def _grown_tree(self, topology: Topology, parts: list[tuple[Segments, Array]], floor: Array) -> Tree:
        def gather(index: int) -> ContextStats:
            (segments, frames), features = parts[index], self.shards[index].features
            state, *context = states_in_context(segments, self.lang, topology)
            values = np.column_stack([features[frames], features[frames] ** 2, np.ones(len(frames))])
            stats = np.add.reduceat(values, offsets_of(segments.length)[:-1])
            return ContextStats(state, np.column_stack(context), stats).merged()

        gathered = self.workers.map(gather, [index for index, (_, frames) in enumerate(parts) if len(frames)])
        seen = ContextStats(*map(np.concatenate, zip(*gathered, strict=True))).merged()
        options = self.options
        tree = grow_tree(
            seen, topology, len(self.lang.silences), options.leaves, options.frames_per_leaf, floor
        )
        log.info("%d states in context share %d pdfs", len(seen.state), tree.pdf_count)
        return tree

    def _iterate(self, model: AcousticModel, labels: list[Labels], eager_passes: int) -> AcousticModel:
        options, random = self.options, np.random.default_rng(0)
        floor = options.variance_floor * global_moments(self.shards)[1]
        graphs = list(self.workers.map(lambda shard: shard.graph(model), self.shards))
        growing_passes = max(1, round(GROWING_SHARE * options.passes))
        for number in progress(range(options.passes + 1), options.passes + 1, "training passes"):
            if not labels or 0 < number <= eager_passes or (number and number % options.realign_every == 0):
                labels = self._realigned(model, graphs)
            if options.lda and number in TRANSFORM_PASSES:
                model, self.shards = with_mllt(model, self._labelled(labels), self.workers)
            if options.adapt and number in TRANSFORM_PASSES:
                self.shards = with_fmllr(model, self._labelled(labels), self.workers)
            model, occupancy = self._reestimated(model, labels, floor)
            if isinstance(model.gmms, Gmms) and 0 < number <= growing_passes and number < options.passes:
                goal = options.gaussians_per_state * len(occupancy) or options.gaussians
                total = len(occupancy) + (goal - len(occupancy)) * number // growing_passes
                power = 0 if options.gaussians_per_state else options.occupancy_power
                sizes = mixture_sizes(
                    occupancy, total, power, options.frames_per_gaussian, options.gaussians_per_state
                )
                model = replace(model, gmms=model.gmms.split(sizes, random))
        unseen = np.flatnonzero(np.bincount(model.pdf_owners[0], occupancy) == 0)
        if len(unseen) and not options.arcs:
            log.warning("no training data for: %s", " ".join(self.lang.units[unit] for unit in unseen))
        self.dropped |= {name: why for part in labels for name, why in part.failures.items()}
        check_dropped(self.dropped, len(self.data.utt2spk), self.data.path)
        return self._with_first_pass(model, labels, floor) if options.adapt else model

    def _with_first_pass(self, model: AcousticModel, labels: list[Labels], floor: Array) -> AcousticModel:
        gmms = model.gmms
        assert isinstance(gmms, Gmms)
        parts = self.workers.map(
            lambda pair: gmms.accumulate(pair[0].features, pair[1], pair[0].original)[0],
            self._labelled(labels),
        )
        return replace(
            model,
            unadapted=gmms.over_other_features(reduce(np.add, parts), floor, self.options.variance_prior),
        )

    def _realigned(self, model: AcousticModel, graphs: list[Graph]) -> list[Labels]:
        label = by_viterbi if self.options.method == "viterbi" else by_forward_backward
        pairs = list(zip(self.shards, graphs, strict=True))
        return list(self.workers.map(lambda pair: label(model, pair[0], pair[1], self.align), pairs))

    def _reestimated(
        self, model: AcousticModel, labels: list[Labels], floor: Array
    ) -> tuple[AcousticModel, Array]:
        gmms, pairs = model.gmms, list(zip(self.shards, labels, strict=True))
        stats, total = np.zeros(()), 0.0
        for part, score in self.workers.map(
            lambda pair: gmms.accumulate(pair[0].features, pair[1].posteriors), pairs
        ):
            stats = stats + part
            total += score
        occupancy = gmms.occupancy(stats)
        self._record(
            total / max(occupancy.sum(), 1), len(gmms.means), sum(len(part.failures) for part in labels)
        )
        transitions = model.transitions.reestimated(
            occupancy, np.sum([part.taken for part in labels], axis=0)
        )
        gmms = gmms.reestimated(stats, floor, self.options.variance_prior)
        return replace(model, gmms=gmms, transitions=transitions), occupancy

    def _record(self, per_frame: float, gaussians: int, unaligned: int) -> None:
        number = len(self.history)
        log.info("pass %d: %.3f a frame, %d Gaussians, %d unaligned", number, per_frame, gaussians, unaligned)
        # A new transform rescales the features, and their likelihood with them.
        before = self.history[-1] if self.history and number not in TRANSFORM_PASSES else None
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
