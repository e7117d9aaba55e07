"""The schema of an experiment's config: every setting with its default, limits and meaning.

docs/config.md is generated from these classes. Scores and beams are in natural-log units of
unscaled acoustic likelihood, so a beam of 160 is Kaldi's 16 at an acoustic scale of 0.1.
"""

import re
from dataclasses import dataclass
from typing import Literal

from sojourn.options import OptionError, check_name, option, suggest


@dataclass(frozen=True)
class FeatureOptions:
    """MFCCs as Kaldi computes them, then normalisation and deltas."""

    kind: Literal["mfcc", "filter_bank"] = option("mfcc", "`filter_bank` is Kuhn and Ojamaa's ten channels.")
    sample_rate: int = option(16000, "Audio is resampled to this rate, in Hz.", 4000, 96000)
    frame_length_ms: float = option(25.0, "Window length.", 5, 100)
    frame_shift_ms: float = option(10.0, "Time between frames.", 1, 100)
    window: Literal["povey", "hamming"] = option("povey", "Window shape.")
    mel_bins: int = option(23, "Mel filters between 20 Hz and half the sample rate.", 3, 128)
    cepstra: int = option(13, "Coefficients kept, the zeroth included.", 1, 128)
    energy: bool = option(False, "Put log energy in place of the zeroth coefficient.")
    dither: float = option(1.0, "Standard deviation of added noise, in 16-bit sample units.", 0)
    seed: int = option(0, "Seeds the dither, together with the utterance id.", 0)
    endpoint_margin: float | None = option(
        None, "Cut each utterance down to its one word, plus this many seconds.", 0
    )
    cmvn: Literal["mean", "mean_variance", "none"] = option("mean", "Per-speaker normalisation.")
    deltas: int = option(2, "Orders of time derivatives appended.", 0, 3)

    @property
    def dimension(self) -> int:
        """Of the stored features, before deltas."""
        return self.cepstra if self.kind == "mfcc" else 10

    def __post_init__(self) -> None:
        if self.cepstra > self.mel_bins:
            raise OptionError(("cepstra",), "exceeds mel_bins", f"Give at most {self.mel_bins}")


@dataclass(frozen=True)
class UnitOptions:
    """What gets an HMM, and its topology."""

    kind: Literal["phones", "words"] = option("phones", "One HMM per phone, or per whole word.")
    whole_words: list[str] = option(list, "Words that get their own HMM even so, beside the phones.")
    ignore_length: bool = option(False, "Long and short phones, such as `a:` and `a`, share an HMM.")
    phone_states: int = option(3, "States of a phone.", 1, 30)
    word_states: int = option(6, "States of a whole word.", 1, 30)
    skips: bool = option(False, "Let a phone or word jump over one state.")
    silence_states: int = option(5, "States of silence.", 1, 30)
    silence_topology: Literal["ergodic", "left_to_right"] = option(
        "ergodic", "`ergodic` lets the inner states of silence follow in any order, as in Kaldi."
    )
    pause_states: int = option(0, "States of a short pause that may stand in for silence; 0 for none.", 0, 30)
    silence_probability: float = option(0.5, "Chance of silence between words and at the ends.", 0, 0.99)


@dataclass(frozen=True)
class AlignOptions:
    """Forced alignment, in training and after it."""

    beam: float = option(200.0, "Pruning beam.", 1)
    retry_beam: float = option(1000.0, "Beam of the second try at an utterance that fails.", 1)


@dataclass(frozen=True)
class ArcOptions:
    """Deng, Lennig and Mermelstein's model: Gaussians on the transitions, trained by Baum-Welch."""

    allophones: Literal["none", "tied", "separate"] = option(
        "none",
        "One HMM per vowel, or three with tied or separate outputs. Those two `start` from the first; so may it.",
    )
    vowel_steps: int = option(8, "Steps through a vowel, each of which can loop or be skipped.", 2, 40)
    other_steps: int = option(4, "The same for schwa, consonants and silence.", 2, 40)
    least_tokens: int = option(10, "An allophone with fewer keeps the parameters of its vowel.", 0)
    phone_set: str | None = option(None, "File of vowels and voicing. The default is for ARPAbet.")
    short_list: str | None = option(
        None, "The model whose N-best lists this one ranks. Without one it gets no row."
    )


@dataclass(frozen=True)
class TrainOptions:
    """One acoustic model."""

    data: str = option("train", "The set to train on.")
    start: str | None = option(
        None, "The model whose alignments to start from, or `flat`. The default is the one before."
    )
    arcs: ArcOptions | None = option(None, "See below.")

    leaves: int = option(
        0, "Tied triphone states to grow to, where the data allow; 0 for monophones.", 0, 50000
    )
    frames_per_leaf: float = option(100.0, "Least frames of a tied state.", 1)
    lda: int = option(
        0, "Project spliced frames to this many dimensions by LDA and MLLT. Later models keep it.", 0
    )
    splice: int = option(3, "Frames on each side that LDA sees.", 0, 20)
    adapt: bool = option(False, "Speaker-adaptive training, with fMLLR in alignment and decoding.")
    gaussians: int = option(1000, "Total Gaussians to grow to, where the data allow.", 1)
    gaussians_per_state: int = option(0, "If set, this many in every state, in place of a total.", 0)
    average_leaf_frames: int = option(1, "Lowers `leaves` until each has this many frames on average.", 1)
    average_gaussian_frames: int = option(1, "The same for `gaussians`.", 1)
    passes: int = option(30, "Re-estimation passes. Mixtures grow during the first three quarters.", 1)
    realign_every: int = option(
        2, "Passes between alignments. A flat start aligns on each of its first ten.", 1
    )
    method: Literal["viterbi", "baum_welch"] = option("viterbi", "Count the best path, or all paths.")
    occupancy_power: float = option(0.25, "States get Gaussians in proportion to frames to this power.", 0, 1)
    frames_per_gaussian: float = option(20.0, "A state is not split below this many frames a Gaussian.", 1)
    variance_floor: float = option(0.01, "Least variance, as a share of the variance of all frames.", 1e-6, 1)
    variance_prior: float = option(20.0, "Frames' worth of its state's variance mixed into a Gaussian's.", 0)


@dataclass(frozen=True)
class DecodeOptions:
    """The search that makes N-best lists."""

    beam: float = option(200.0, "Pruning beam. It is doubled for an utterance that reaches no end.", 1)
    max_active: int = option(7000, "Most tokens kept in a frame.", 1)
    nbest: int = option(100, "Distinct word strings listed for an utterance.", 1, 10000)
    nbest_beam: float = option(120.0, "How far below the best a listed string may score.", 0)
    isolated: bool = option(False, "Every utterance is exactly one word.")
    contrasts: bool = option(False, "No search: list each isolated word's contrast group, force-aligned.")
    lm_weight: float = option(14.0, "LM weight during the search; the final one is tuned.", 0)
    word_penalty: float = option(0.0, "Cost of a word during the search; the final one is tuned.")


@dataclass(frozen=True)
class DurationOptions:
    """One duration model. Silence is never scored."""

    quantity: Literal["state", "phone", "word", "state_share", "tail_share", "ratio"] = option(
        "phone", "A length; a word's share in a state or its last two; a phone's share with the next."
    )
    family: Literal["gamma", "lognormal", "gaussian", "poisson", "binomial", "parzen", "learned"] = option(
        "gamma", "Shape of the distribution. `learned` is a network that finds its own contexts."
    )
    context: Literal["none", "biphone", "triphone"] = option(
        "none",
        "Neighbours, with place in the word. `biphone` averages a left and a right model.",
    )
    interpolation: float | None = option(
        None, "A context seen N times has weight min(1, this × log10 N). Unset, it is chosen on dev.", 0
    )
    stress: bool = option(False, "Model stressed vowels apart from unstressed ones.")
    rate: Literal["ignored", "normalised", "clustered", "utterance"] = option(
        "ignored", "Take the local rate out, cluster by it, or cluster whole utterances by theirs."
    )
    rate_window: int = option(2, "The rate is measured over this many segments to each side.", 0, 1000)
    rate_clusters: int = option(3, "Number of equal-count clusters.", 1, 20)
    without: list[
        Literal[
            "neighbours", "far_neighbours", "stress", "syllable", "word", "phrase", "previous_lengths", "rate"
        ]
    ] = option(list, "Kinds of context to hide from a learned model: see durations.md.")
    parzen_width: float = option(1.0, "Standard deviation of the Parzen window, in frames.", 0.1)
    floor: float = option(
        1e-3, "Share of probability spread broadly, so no length is impossible.", 1e-12, 0.5
    )
    min_count: int = option(5, "A unit seen less often uses the distribution of all units.", 1)

    @property
    def is_contextual(self) -> bool:
        return self.context != "none" or self.rate in ("normalised", "clustered") or self.stress

    @property
    def is_share(self) -> bool:
        return self.quantity in ("state_share", "tail_share", "ratio")

    def __post_init__(self) -> None:
        if self.family == "learned" and (self.quantity != "phone" or self.is_contextual):
            raise OptionError(("family",), "is learned", "Leave out quantity, context, stress and rate")
        if self.is_share and self.is_contextual:
            raise OptionError(("quantity",), "is a share", "Leave out context, stress and local rate")
        if self.quantity == "word" and self.stress:
            raise OptionError(("stress",), "does not apply to words", "Remove it")


# What `fit-durations` and `audit` use unless they are told otherwise.
BEST_DURATIONS = DurationOptions(family="learned")


@dataclass(frozen=True)
class SegmentalOptions:
    """Kuhn and Ojamaa's word models. Silence is the word `<pause>`."""

    segments: list[str] = option(
        list, "`word I F I F ...`: the frames of each state's initial and final segment."
    )
    other_segments: list[int] = option(lambda: [3, 2, 3, 3, 3, 2, 2, 3], "The same for all other words.")
    longest: int = option(40, "Most frames of a state.", 2, 100)
    follows: list[str] = option(list, "`word a b ...`: with restricted order, the word follows only these.")

    def segments_of(self, word: str) -> list[int]:
        return next(
            ([*map(int, line.split()[1:])] for line in self.segments if line.split()[0] == word),
            self.other_segments,
        )

    def __post_init__(self) -> None:
        for frames in [*(line.split()[1:] for line in self.segments), list(map(str, self.other_segments))]:
            if (
                len(frames) < 6
                or len(frames) % 2
                or not all(n.isdecimal() and 0 < 2 * int(n) <= self.longest for n in frames)
            ):
                raise OptionError(
                    ("segments",),
                    f"has '{' '.join(frames)}'",
                    "Give two lengths for each of 3 or more states",
                )


@dataclass(frozen=True)
class SegmentalSystem:
    """One of Kuhn and Ojamaa's conditions."""

    training: Literal["dp", "fb"] = option("dp", "Two-pass dynamic programming, or forward-backward.")
    expanded: bool = option(True, "Allow from half the shortest length seen to 1.5 times the longest.")
    tied: bool = option(True, "Tie spectra across the words of a contrast group.")
    restricted: bool = option(True, "Restrict the word order.")
    score: Literal[
        "spectra", "probabilities", "lengths", "joint_lengths", "ratios", "joint_ratios", "secondary"
    ] = option("spectra", "The rows of their Table 5, in order.")


@dataclass(frozen=True)
class TemplateOptions:
    """Rosenberg, Rabiner, Levinson and Wilpon's demisyllable templates. Frames are those of the alignments."""

    sample_rate: int = option(10000, "Of the LPC analysis.", 4000, 48000)
    frame_length_ms: float = option(30.0, "Its window.", 5, 100)
    order: int = option(12, "Its order.", 2, 40)
    initial_frames: int = option(
        4, "How far an initial half reaches into its vowel, a third of it at most.", 1
    )
    vocabulary: int = option(100, "Words that compete. In the set `test_whole`, all do.", 2)
    stressed_percents: list[int] = option(
        lambda: [25, 50, 70, 85, 100], "The values of q that are tried on dev."
    )
    smoothings: list[int] = option(lambda: [0, 4, 8], "And those of Δ.")
    phone_set: str | None = option(None, "File of vowels. The default is for ARPAbet.")
    durations: DurationOptions = option(BEST_DURATIONS, "Predicts lengths.")

    def __post_init__(self) -> None:
        if min(self.stressed_percents, default=0) < 1 or min(self.smoothings, default=-1) < 0:
            raise OptionError(
                ("stressed_percents",), "or smoothings is empty or out of range", "Give percents above 0"
            )


@dataclass(frozen=True)
class TemplateSystem:
    """One way to build templates."""

    length: Literal["none", "fixed", "word", "units"] = option(
        "word", "Normalise to one length, to the word's predicted length, or each unit to its own."
    )
    smoothing: int | None = option(None, "Δ: frames smoothed around a join. Unset, it is chosen on dev.", 0)
    stressed_percent: int | None = option(
        None, "q: length left of non-final stressed syllables. Likewise.", 1, 400
    )
    entries: Literal["standard", "all", "automatic", "whole_words"] = option(
        "standard", "A word's first entry; all; those and one from level building; or a recorded token."
    )


@dataclass(frozen=True)
class SystemOptions:
    """One row of the results table."""

    durations: list[str] = option(list, "Duration models, by name. Each gets its own tuned weight.")
    use: Literal["rescore", "search"] = option("rescore", "Rescore N-best lists, or decode in one pass.")
    model: str | None = option(None, "Acoustic model, by name. The default is the last.")
    max_state_frames: int = option(15, "In the search, longer states continue geometrically.", 1, 200)
    max_word_frames: int = option(80, "In the search, longer words continue geometrically.", 1, 1000)
    weights: dict[str, float] = option(
        dict, "Fixed weights, such as `{lm_weight: 1}`, in place of tuned ones."
    )
    segmental: SegmentalSystem | None = option(None, "See below.")
    templates: TemplateSystem | None = option(None, "See below.")

    @property
    def uses_hmms(self) -> bool:
        return not (self.segmental or self.templates)

    @property
    def uses_durations(self) -> bool:
        if self.templates:
            return self.templates.length != "none"
        return bool(self.durations or (self.segmental and self.segmental.score != "spectra"))


@dataclass(frozen=True)
class PerturbOptions:
    """A changed copy of dev and test, as the sets `dev_<name>` and `test_<name>`."""

    snr: float | None = option(None, "Add noise this many dB below the active speech.", -30, 100)
    noise: Literal["pink", "white"] = option("pink", "Colour of the noise.")
    tempo: float = option(1.0, "Change the tempo but not the pitch; above 1 is faster.", 0.25, 4)
    seed: int = option(0, "Seeds the noise, together with the utterance id.", 0)
    tune_unchanged: bool = option(False, "Tune on plain dev, so that the condition is unseen.")

    @property
    def label(self) -> str:
        changes = {"tempo-changed": self.tempo != 1, "noise-added": self.snr is not None}
        return ", ".join(name for name, applies in changes.items() if applies)


@dataclass(frozen=True)
class TuningOptions:
    """The grid of weights tried on dev. Each range is `[first, last, step]`."""

    lm_weight: list[float] = option(lambda: [4.0, 32.0, 2.0], "Weight of the LM's log-probability.")
    word_penalty: list[float] = option(lambda: [-60.0, 100.0, 10.0], "Cost of a word; negative is a bonus.")
    phone_penalty: list[float] = option(lambda: [-50.0, 20.0, 5.0], "Cost of a phone; negative is a bonus.")
    duration_weight: list[float] = option(lambda: [0.0, 18.0, 1.5], "Weight of each duration model.")
    search_weights: list[float] = option(
        lambda: [1.5, 4.0],
        "Not a range: duration weights at which one-pass systems list hypotheses to tune on.",
    )

    def __post_init__(self) -> None:
        for name in ("lm_weight", "word_penalty", "phone_penalty", "duration_weight"):
            span = getattr(self, name)
            if len(span) != 3 or span[0] > span[1] or span[2] <= 0:
                raise OptionError(
                    (name,), f"is {span}", "Write [first, last, step], rising, with a step above 0"
                )
            if (span[1] - span[0]) / span[2] > 100:
                raise OptionError((name,), "has over 100 steps", "Use a larger step")
        if not self.search_weights:
            raise OptionError(("search_weights",), "is empty", "Give at least one weight")


FLAT = "flat"
# Rows that every experiment has.
BASELINE, PENALTY, DURATION = "baseline", "penalty", "duration"


@dataclass(frozen=True)
class Experiment:
    """The top level of a config file."""

    name: str = option("", "The target, and the folder under `data/` and `exp/`.")
    title: str = option("", "Heading of the report.")
    speech: str = option("real", "Label beside every figure: real, synthetic, spliced and so on.")
    train: str | None = option(
        None, "Your own corpus: a Kaldi data directory, or a folder of audio and .lab files."
    )
    dev: str | None = option(None, "The same, to tune on. Otherwise held out of `train`.")
    test: str | None = option(None, "The same, to report on. Without it nothing is decoded.")
    lexicon: str | None = option(None, "Your lexicon. Otherwise the CMU dictionary.")
    lm: str | None = option(None, "Your ARPA language model. Otherwise one is estimated from `train`.")
    unknown_words: Literal["skip", "error", "map"] = option(
        "skip", "For training words that the lexicon lacks: skip the utterance, stop, or use `<unk>`."
    )
    allow_pipes: bool = option(False, "Run the commands in `wav.scp`.")
    corpus: str | None = option(None, "`local/prepare_<corpus>.py` prepares the data.")
    corpus_flags: list[str] = option(list, "Further arguments of that script.")
    corpora: str | None = option(None, "Folder that holds the corpora. Without it they are downloaded.")
    folds: int = option(0, "Cross-validate over this many speaker folds, each tuned on the others.", 0, 100)
    lm_order: int = option(
        3, "Order of the Kneser-Ney LM that is estimated when the corpus brings none.", 1, 9
    )
    published: dict[str, dict[str, float]] = option(
        dict, "Others' error rates to show beside ours: by source, then by system."
    )
    features: FeatureOptions = option(FeatureOptions, "See below.")
    units: UnitOptions = option(UnitOptions, "See below.")
    models: dict[str, TrainOptions] = option(dict, "Acoustic models by name, in training order.")
    align: AlignOptions = option(AlignOptions, "See below.")
    decode: DecodeOptions = option(DecodeOptions, "See below.")
    beams: dict[str, float] = option(dict, "A decoding beam by model, in place of `decode.beam`.")
    durations: dict[str, DurationOptions] = option(dict, "Duration models by name.")
    systems: dict[str, SystemOptions] = option(dict, "Systems by name.")
    conditions: dict[str, PerturbOptions] = option(dict, "Further test conditions by name.")
    test_sets: list[str] = option(lambda: ["test"], "The sets to report on, of those that the corpus has.")
    segmental: SegmentalOptions = option(SegmentalOptions, "See below.")
    templates: TemplateOptions = option(TemplateOptions, "See below.")
    homophones: bool = option(False, "A word that shares a pronunciation with the right one is no error.")
    subsets: list[str] = option(list, "Parts of test to report too, which the corpus lists as `test_<name>`.")
    comparisons: list[str] = option(list, "Pairs of systems to test against each other, each as `new old`.")
    by_rate: list[str] = option(
        list, "Systems whose errors are also given for the fast, medium and slow thirds."
    )
    tuning: TuningOptions = option(TuningOptions, "See below.")

    @property
    def sources(self) -> dict[str, str]:
        """The user's own files, by setting."""
        return {
            name: path for name in ("train", "dev", "test", "lexicon", "lm") if (path := getattr(self, name))
        }

    def __post_init__(self) -> None:
        if not self.name:
            raise OptionError(("name",), "is missing", "Add a line such as 'name: mine'")
        check_name(self.name, ("name",))
        for name in self.sources if self.corpus != "user" else ():
            raise OptionError(
                (name,), "is only for your own corpus", "Give 'train' too, under a 'name' of its own"
            )
        if self.corpus == "user" and not self.train:
            raise OptionError(("train",), "is missing", "Give the folder of your training corpus")
        if self.folds and (self.dev or self.test):
            raise OptionError(("folds",), "tests on 'train' itself", "Remove it, or remove 'dev' and 'test'")
        if self.folds == 1:
            raise OptionError(("folds",), "is 1", "Give 2 or more, or 0 to tune on dev")
        kinds = {(bool(system.segmental), bool(system.templates)) for system in self.systems.values()}
        if any(map(any, kinds)) and (len(kinds) > 1 or BASELINE not in self.systems or self.folds):
            cure = (
                "Give segmental or template systems an experiment of their own, with a baseline and no folds"
            )
            raise OptionError(("systems",), "are of different kinds", cure)
        if not self.models and kinds != {(True, False)}:
            raise OptionError(("models",), "is empty", "Name at least one model, such as 'mono: {}'")
        self._check_models()
        rows = [*self.models, *self.systems, BASELINE, PENALTY, DURATION]
        for pair in self.comparisons:
            if len(pair.split()) != 2 or not set(pair.split()) <= set(rows):
                raise OptionError(("comparisons",), f"has {pair!r}", f"Write two of: {', '.join(rows)}")
        for name in self.conditions:
            if not re.fullmatch(r"(?!fold|(fast|medium|slow)$)[a-z0-9]+", name):
                cure = "Use lower-case letters and digits, and not fast, medium, slow or fold"
                raise OptionError(("conditions", name), "cannot be part of a set's name", cure)
        for name in set(self.by_rate) - self.systems.keys():
            raise OptionError(("by_rate",), f"names {name!r}", suggest(name, self.systems))
        for name in self.beams.keys() - self.models.keys():
            raise OptionError(("beams", name), "is no model", suggest(name, self.models))
        for name, system in self.systems.items():
            self._check_system(name, system)

    def start_of(self, model: str) -> str | None:
        """The model that this one starts from, if it does not start flat."""
        names, start = list(self.models), self.models[model].start
        return None if start == FLAT else start or [None, *names][names.index(model)]

    def _check_models(self) -> None:
        for place, (name, model) in enumerate(self.models.items()):
            path, earlier, start = ("models", name), list(self.models)[:place], self.start_of(name)
            if re.search(r"_ali($|_)|_fold\d|^(decode|lm|log|tables|flat|baseline|penalty|duration)$", name):
                raise OptionError(path, "has a name that the recipe uses itself", "Rename it")
            if start not in (None, *earlier):
                raise OptionError((*path, "start"), f"is {start!r}", suggest(start, [FLAT, *earlier]))
            if start is None and (
                model.leaves or model.lda or model.adapt or (model.arcs and model.arcs.allophones != "none")
            ):
                raise OptionError(path, "cannot start flat", "Train a simpler model first")
            if model.lda and model.adapt:
                raise OptionError(
                    path, "has both lda and adapt", "Make it two models, the adaptive one second"
                )
            if start and self.models[start].data != model.data:
                raise OptionError(path, f"has other data than '{start}'", "Give it another 'start'")
            if model.arcs and (
                model.arcs.short_list not in (None, *earlier) or self.folds or not self.decode.isolated
            ):
                cure = "Name an earlier model as its short_list, set decode.isolated, and use no folds"
                raise OptionError((*path, "arcs"), "ranks short lists of isolated words", cure)

    def _check_system(self, name: str, system: SystemOptions) -> None:
        path = ("systems", name)
        if name in (DURATION, *self.models) or (
            name in (BASELINE, PENALTY) and (system.durations or system.model)
        ):
            raise OptionError(path, "has the name of a row that is always made", "Rename it")
        if system.model is not None and system.model not in self.models:
            raise OptionError((*path, "model"), f"is {system.model!r}", suggest(system.model, self.models))
        where = (*path, "durations")
        for duration in system.durations:
            if duration not in self.durations:
                raise OptionError(where, f"names {duration!r}", suggest(duration, self.durations))
        if len(system.durations) > 2:
            raise OptionError(where, "names more than two models", "Keep two: the grid grows with each")
        used = [self.durations[duration] for duration in system.durations] if system.use == "search" else []
        quantities = {options.quantity for options in used}
        if system.use == "search" and self.homophones:
            raise OptionError((*path, "use"), "does not forgive homophones", "Rescore instead")
        if quantities & {"phone", "ratio"} or any(options.is_contextual for options in used):
            raise OptionError(where, "cannot go inside the search", "Rescore with phone lengths or contexts")
        if len(used) > 1 and ("state" in quantities or len(quantities) == 1):
            raise OptionError(
                where, "cannot share the search", "Name state lengths alone, or different word features"
            )
        if quantities - {"state"} and self.units.kind != "words" and not self.units.whole_words:
            raise OptionError(where, "needs whole-word HMMs inside the search", "Rescore with it instead")
