"""The trainer's schedule. It depends on settings alone, so that a workflow can make a job of each round."""

from typing import Literal, NamedTuple

from sojourn.training.settings import TrainOptions

FLAT_START_PASSES = 10
# The passes before which transforms are estimated again, as in Kaldi's recipes.
TRANSFORM_PASSES = (2, 4, 6, 12)

Task = Literal["lda", "survey", "mllt", "fmllr", "gmms", "unadapted"]
Labelling = Literal["equal", "alignments", "search"]


class Round(NamedTuple):
    """One reading of the data, and the update that its statistics allow.

    Without a `labelling` of its own, it takes the frames' labels from the last round that had one. If it
    `may_sample`, it labels only some of a large corpus.
    """

    task: Task
    labelling: Labelling | None = None
    training_pass: int = 0
    may_sample: bool = False


def first_labelling(has_model: bool, has_alignments: bool) -> Labelling:
    """How frames are first labelled: by a search if there is a model, else by alignments, else equally."""
    return "search" if has_model else "alignments" if has_alignments else "equal"


def schedule(options: TrainOptions, first: Labelling) -> list[Round]:
    """All the rounds in order: any first transforms, the survey, passes 0 to `passes`, and any unadapted model."""
    rounds = []
    if first == "alignments":
        rounds += [Round("lda", first)] if options.lda else []
        rounds += [Round("fmllr", first)] if options.adapt else []
    rounds.append(Round("survey"))
    eager = options.passes if first == "search" else FLAT_START_PASSES if first == "equal" else 0
    realigning = [
        number
        for number in range(options.passes + 1)
        if number <= eager or number % options.realign_every == 0
    ]
    for number in range(options.passes + 1):
        tasks: list[Task] = []
        if number in TRANSFORM_PASSES:
            tasks += ["mllt"] if options.lda else []
            tasks += ["fmllr"] if options.adapt else []
        tasks.append("gmms")
        labelling: Labelling | None = first if number == 0 else "search" if number in realigning else None
        rounds.append(Round(tasks[0], labelling, number, first == "equal" and 0 < number < realigning[-1]))
        rounds += [Round(task, None, number) for task in tasks[1:]]
    return rounds + ([Round("unadapted", None, options.passes)] if options.adapt else [])


def labels_source(rounds: list[Round], number: int) -> int | None:
    """The earlier round whose labels this one uses, if it uses any."""
    if rounds[number].labelling or rounds[number].task == "survey":
        return None
    return max(earlier for earlier in range(number) if rounds[earlier].labelling)


def hands_on_labels(rounds: list[Round], number: int) -> bool:
    """Whether the next round uses the labels that this one makes."""
    return number + 1 < len(rounds) and labels_source(rounds, number + 1) == number
