"""Write an experiment's report.html, and the further tables in it."""

from argparse import Namespace
from dataclasses import asdict

from sojourn.acoustic.model import AcousticModel
from sojourn.duration.model import load_durations
from sojourn.evaluate.homophones import Homophones, Transcripts
from sojourn.experiment import Experiment
from sojourn.formats.datadir import read_transcripts
from sojourn.formats.output import staged
from sojourn.formats.segments import Segments
from sojourn.formats.store import write_json
from sojourn.formats.text import read_rows, write_rows
from sojourn.recipe.analyses import ANALYSES, read_tokens
from sojourn.recipe.plan import EXPERIMENT_FILE, Plan
from sojourn.recipe.results import decoding_seconds, read_tuning, results_table
from sojourn.recipe.step import Step
from sojourn.report.durations import length_sections, rate_sections, statistics_section, stress_sections
from sojourn.report.page import Section, table_of, write_page
from sojourn.report.quantity import scatter_section
from sojourn.report.recognition import changes_section, results_section, weight_sections
from sojourn.report.templates import sweep_section
from sojourn.settings import BASELINE, DURATION


def comparison_sections(plan: Plan) -> list[Section]:
    pairs = [[DURATION, BASELINE]] * bool(plan.candidates) + [
        pair.split() for pair in plan.config.comparisons
    ]
    if not (pairs and plan.test_sets):
        return []
    references, homophones = read_transcripts(plan.data / "test" / "text"), Homophones.of(plan.homophones)

    def hypotheses(system: str) -> Transcripts:
        return homophones.forgiven(read_transcripts(plan.decode_dir(system, "test") / "text"), references)

    return [changes_section(references, {old: hypotheses(old), new: hypotheses(new)}) for new, old in pairs]


def alignment_sections(plan: Plan) -> list[Section]:
    model, fold = plan.last_model, plan.folds[0]
    segments = Segments.load(plan.ali_dir(model, fold))
    durations = {name: load_durations(plan.duration_dir(model, fold, name)) for name in plan.config.durations}
    sections = length_sections(segments, durations, AcousticModel.load(plan.model_dir(model, fold)))
    return [
        *sections,
        *stress_sections(segments, durations),
        *rate_sections(segments, durations),
        statistics_section(segments),
    ]


def main(arguments: Namespace) -> None:
    plan = Plan(arguments.experiment, arguments.out)
    sections = (
        [results_section(results_table(plan), plan.tuned_on, decoding_seconds(plan))]
        if plan.test_sets
        else []
    )
    tables = {name: analyse(plan) for name, (_, _, analyse) in ANALYSES.items()}
    sections += [Section(*ANALYSES[name][:2], [table_of(rows)]) for name, rows in tables.items() if rows]
    if plan.systems[BASELINE].segmental:
        sections.append(scatter_section({name: read_tokens(plan, BASELINE, name) for name in plan.test_sets}))
    if (sweep := plan.inventory_dir / "sweep" / "sweep.tsv").is_file():
        sections.append(sweep_section(read_rows(sweep)))
    sections += weight_sections(
        {name: read_tuning(plan, name, "test") for name in plan.candidates}, plan.tuned_on
    )
    sections += comparison_sections(plan) + (alignment_sections(plan) if plan.last_model else [])
    with staged(arguments.out, ["tables/*.tsv"]) as scratch:
        for name, rows in tables.items():
            write_rows(scratch / "tables" / f"{name}.tsv", rows)
        write_json(scratch / EXPERIMENT_FILE, asdict(plan.config))
        write_page(scratch / "report.html", plan.title, plan.config.speech, sections)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("out", "the experiment's directory")
    step.settings("experiment", Experiment)
    step.run(main)
