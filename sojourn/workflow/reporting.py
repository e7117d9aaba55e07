"""An experiment's report.html, and the further tables in it."""

from dataclasses import asdict

from sojourn.acoustic.model import AcousticModel
from sojourn.corpora.datadir import Transcripts, read_transcripts
from sojourn.duration.model import load_durations
from sojourn.evaluate.homophones import Homophones
from sojourn.evaluate.settings import BASELINE, DURATION
from sojourn.io.alignments.segment_files import load_segments
from sojourn.io.output import staged
from sojourn.io.store import write_json
from sojourn.io.text import write_rows
from sojourn.report.durations import length_sections, rate_sections, statistics_section, stress_sections
from sojourn.report.page import Section, table_of, write_page
from sojourn.report.recognition import changes_section, results_section, weight_sections
from sojourn.workflow.analyses import shared_tables
from sojourn.workflow.plan import EXPERIMENT_FILE, Plan
from sojourn.workflow.registry.reports import paper_additions
from sojourn.workflow.results import decoding_seconds, read_tuning, results_table


def _comparison_sections(plan: Plan) -> list[Section]:
    pairs = [[DURATION, BASELINE]] * bool(plan.candidates) + [
        pair.split() for pair in plan.config.comparisons
    ]
    if not (pairs and plan.test_sets):
        return []
    references, homophones = read_transcripts(plan.data / "test" / "text"), Homophones.of(plan.homophones)

    def hypotheses(system: str) -> Transcripts:
        return homophones.forgiven(read_transcripts(plan.decode_dir(system, "test") / "text"), references)

    return [changes_section(references, {old: hypotheses(old), new: hypotheses(new)}) for new, old in pairs]


def _alignment_sections(plan: Plan) -> list[Section]:
    model, fold = plan.last_model, plan.folds[0]
    segments = load_segments(plan.ali_dir(model, fold))
    durations = {name: load_durations(plan.duration_dir(model, fold, name)) for name in plan.config.durations}
    sections = length_sections(segments, durations, AcousticModel.load(plan.model_dir(model, fold)))
    return [
        *sections,
        *stress_sections(segments, durations),
        *rate_sections(segments, durations),
        statistics_section(segments),
    ]


def write_report(plan: Plan) -> None:
    """Also records the config, by which the directory counts as a finished experiment."""
    sections = (
        [results_section(results_table(plan), plan.tuned_on, decoding_seconds(plan))]
        if plan.test_sets
        else []
    )
    papers_tables, papers_sections = paper_additions(plan)
    tables = shared_tables(plan) | papers_tables
    sections += [Section(title, text, [table_of(rows)]) for title, text, rows in tables.values() if rows]
    sections += papers_sections
    sections += weight_sections(
        {name: read_tuning(plan, name, "test") for name in plan.candidates}, plan.tuned_on
    )
    sections += _comparison_sections(plan) + (_alignment_sections(plan) if plan.last_model else [])
    with staged(plan.exp, ["tables/*.tsv"]) as scratch:
        for name, table in tables.items():
            write_rows(scratch / "tables" / f"{name}.tsv", table.rows)
        write_json(scratch / EXPERIMENT_FILE, asdict(plan.config))
        write_page(scratch / "report.html", plan.title, plan.config.speech, sections)
