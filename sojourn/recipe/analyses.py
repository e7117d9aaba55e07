"""Tables beyond the results that an experiment's config calls for, as rows of named cells."""

from collections import Counter
from typing import Any

import numpy as np

from sojourn.duration.base import held_out
from sojourn.duration.comparison import held_out_fit
from sojourn.duration.model import fit_durations, load_durations
from sojourn.evaluate import ranks
from sojourn.evaluate.errors import read_error_counts
from sojourn.evaluate.significance import p_value, resampled_sums
from sojourn.formats.segments import Segments
from sojourn.formats.text import read_rows
from sojourn.lang.lang import Lang
from sojourn.lang.phone_set import PhoneSet
from sojourn.lang.syllables import Syllabifier
from sojourn.recipe.plan import Plan
from sojourn.recipe.results import reported_parts
from sojourn.recipe.template_analyses import by_syllables, coverage

Rows = list[dict[str, Any]]


def paired_tests(plan: Plan) -> Rows:
    rows = []
    for name, data_set, utterances in reported_parts(plan):
        for pair in plan.config.comparisons:
            system, against = pair.split()
            new, old = (
                read_error_counts(plan.decode_dir(each, data_set)).of(utterances).errors
                for each in pair.split()
            )
            p = p_value(*resampled_sums(np.column_stack([new, old])).T)
            counts = {"errors": new.sum(), "against_errors": old.sum()}
            counts |= {"corrected": (old - new).clip(0).sum(), "introduced": (new - old).clip(0).sum()}
            rows.append({"set": name, "system": system, "against": against, **counts, "p_value": round(p, 4)})
    return rows


def rank_measures(plan: Plan) -> Rows:
    return [
        {
            "set": name,
            "system": system,
            **ranks.summarise_ranks(plan.decode_dir(system, data_set), utterances),
        }
        for name, data_set, utterances in reported_parts(plan)
        for system in plan.systems
        if (plan.decode_dir(system, data_set) / ranks.FILE).is_file()
    ]


def vowel_lengths(plan: Plan) -> Rows:
    arcs = next((model.arcs for model in plan.config.models.values() if model.arcs), None)
    if arcs is None:
        return []
    from sojourn.duration.vowel_classes import vowel_table  # scipy.stats takes a second to import

    syllabify = Syllabifier(Lang.load(plan.data / "lang").lexicon, PhoneSet(arcs.phone_set))
    return vowel_table(Segments.load(plan.ali_dir(plan.last_model, plan.folds[0])), syllabify)


def read_tokens(plan: Plan, system: str, data_set: str) -> list[dict[str, str]]:
    return read_rows(plan.decode_dir(system, data_set) / "tokens.tsv")


def similarity_scores(plan: Plan) -> Rows:
    rows = []
    for system in (name for name, options in plan.systems.items() if options.segmental):
        row: dict[str, Any] = {"system": system}
        for data_set in plan.test_sets:
            tokens = read_tokens(plan, system, data_set)
            right, similar = np.mean(
                [(t["spoken"] == t["recognised"], int(t["similar"])) for t in tokens], axis=0
            )
            row |= {
                f"{data_set}_recognition": round(100 * right, 1),
                f"{data_set}_similarity": round(100 * similar, 1),
            }
        rows.append(row)
    return rows


def confusions(plan: Plan) -> Rows:
    first = next((name for name, options in plan.systems.items() if options.segmental), None)
    counts = Counter(
        (t["spoken"], t["recognised"]) for t in (read_tokens(plan, first, "test") if first else ())
    )
    spoken = sorted({word for word, _ in counts})
    heard = spoken + sorted({word for _, word in counts}.difference(spoken))
    return [{"spoken": word, **{other: counts[word, other] or "" for other in heard}} for word in spoken]


def duration_fits(plan: Plan) -> Rows:
    """The models of phone lengths. Without a held-out set, each is fitted again to part of the alignments."""
    model, fold, rows = plan.last_model, plan.folds[0], []
    compared = {
        name: options
        for name, options in plan.config.durations.items()
        if options.quantity == "phone" and options.rate != "utterance"
    }
    if not compared:
        return []
    if plan.held_out_alignments:
        seen, held = None, Segments.load(plan.held_out_alignments)
    else:
        seen, held = held_out(Segments.load(plan.ali_dir(model, fold)), None)
    for name, options in compared.items():
        fitted = (
            load_durations(plan.duration_dir(model, fold, name))
            if seen is None
            else fit_durations(seen, options)
        )
        rows.append({"model": name + " *" * (options.rate != "ignored"), **held_out_fit(fitted, held)})
    return rows


# By the name of the file under tables/: a heading, what the table shows, and how it is made.
ANALYSES = {
    "durations": (
        "Duration models on held-out speech",
        "A higher log-probability per phone is better. A calibrated model has 90% of lengths in its 90% interval, "
        "and no gap between predicted and observed quantiles. Models marked * measure the rate from the very "
        "length that they score, so their figures flatter them.",
        duration_fits,
    ),
    "pairs": ("Paired tests", "Two-sided p-values from a paired bootstrap over utterances.", paired_tests),
    "ranks": (
        "Ranks and margins",
        "The margin is the right word's log-probability less that of the best wrong one. Averages are "
        "over the words that the short list held.",
        rank_measures,
    ),
    "similarity": (
        "Recognition and similarity",
        "Percent of words recognised at their midpoints, and percent recognised as a word of the same contrast group.",
        similarity_scores,
    ),
    "confusions": ("Confusions", "Of the first system, on test: a row per word spoken.", confusions),
    "syllables": (
        "By number of syllables",
        "The mean length of test words as spoken and as plain concatenations, then each system's errors in percent.",
        by_syllables,
    ),
    "coverage": (
        "Coverage of the inventory",
        "Of the standard entries of dev and test. The rest have substitutes.",
        coverage,
    ),
    "vowels": (
        "Vowel lengths by class",
        "From the training alignments. The expected order is: one syllable, open or with a voiced coda; one "
        "syllable with a voiceless coda; more syllables. For schwa, read two syllables for one.",
        vowel_lengths,
    ),
}
