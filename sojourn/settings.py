"""The sections of a config: every setting with its default, limits and meaning.

docs/config.md is generated from these classes. Scores and beams are in natural-log units of
unscaled acoustic likelihood, so a beam of 160 is Kaldi's 16 at an acoustic scale of 0.1.
"""

from dataclasses import dataclass
from typing import Literal

from sojourn.options import OptionError, option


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


# Rows that every experiment has.
BASELINE, PENALTY, DURATION = "baseline", "penalty", "duration"
