"""Choose the best duration system on dev, and write results.tsv and RESULTS."""

from argparse import Namespace

from sojourn.evaluate.rescoring import warn_of_edges
from sojourn.evaluate.table import write_results_tsv, write_wer_lines
from sojourn.experiment import Experiment
from sojourn.formats.output import staged
from sojourn.formats.text import write_tsv
from sojourn.recipe.plan import Plan
from sojourn.recipe.results import choose_duration_system, decoding_seconds, results_table, tuned_systems
from sojourn.recipe.step import Step


def main(arguments: Namespace) -> None:
    plan = Plan(arguments.experiment, arguments.out)
    for data_set in plan.scored_sets if plan.candidates else ():
        choose_duration_system(plan, data_set)
    warn_of_edges(tuned_systems(plan))
    rows = results_table(plan)
    heading = [
        plan.title,
        f"Regenerate with: sojourn run {plan.config.name}. Weights were chosen on {plan.tuned_on}.",
    ]
    with staged(arguments.out) as scratch:
        write_results_tsv(scratch / "results.tsv", rows)
        seconds = decoding_seconds(plan)
        write_tsv(scratch / "times.tsv", {"system": seconds, "processor_seconds": seconds.values()})
        write_wer_lines(scratch / "RESULTS", rows, heading)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("out", "the experiment's directory")
    step.settings("experiment", Experiment)
    step.run(main)
