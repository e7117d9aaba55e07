"""Cut each speaker's demisyllables from aligned words, and spell a vocabulary in them.

Also keeps a representative token of each training word, and a model of phone lengths.
"""

from argparse import Namespace
from collections import Counter
from dataclasses import asdict

from sojourn.duration.model import fit_durations
from sojourn.formats.corpus import read_corpus
from sojourn.formats.datadir import read_transcripts
from sojourn.formats.output import staged
from sojourn.formats.segments import Segments
from sojourn.formats.store import write_json
from sojourn.formats.text import write_rows
from sojourn.lang.lang import Lang
from sojourn.lang.phone_set import PhoneSet
from sojourn.lang.syllables import Syllabifier
from sojourn.recipe.step import Step
from sojourn.settings import TemplateOptions
from sojourn.templates.demisyllables import LEXICON_FILE, compile_entries, write_entries
from sojourn.templates.inventory import INVENTORY, cut_inventory, lpc_features, substitute, write_patterns
from sojourn.templates.recognition import WORDS, whole_words


def main(arguments: Namespace) -> None:
    data = read_corpus(arguments.data, arguments.allow_pipes)
    alignments, options = Segments.load(arguments.alignments), arguments.templates
    lexicon = Lang.load(arguments.lang).lexicon
    syllabify = Syllabifier(lexicon, PhoneSet(options.phone_set))
    words = {word for path in arguments.words for line in read_transcripts(path).values() for word in line}
    entries = compile_entries(lexicon, sorted(words & lexicon.keys() or lexicon), syllabify)
    features = lpc_features(data, options, alignments.frame_shift, arguments.workers)
    needed = Counter(unit for each in entries.values() for unit in each[0])
    inventories, enrolled, coverage, substitutes = {}, {}, [], []
    for speaker, names in data.spk2utt.items():
        own = {name: features[name] for name in names if name in features}
        inventories[speaker] = inventory = cut_inventory(alignments, own, syllabify, options.initial_frames)
        enrolled[speaker] = whole_words(data, own)
        missing = sorted(needed.keys() - inventory.keys())
        substitutes += [
            {"speaker": speaker, "unit": u, "substitute": " ".join(map(str, substitute(u, inventory)))}
            for u in missing
        ]
        shares = {
            "tokens_covered": 1 - sum(needed[unit] for unit in missing) / needed.total(),
            "words_covered": sum(inventory.keys() >= set(each[0]) for each in entries.values())
            / len(entries),
        }
        counts = {"speaker": speaker, "units": len(inventory), "needed": len(needed), "missing": len(missing)}
        coverage.append(counts | {f"percent_{name}": round(100 * share, 1) for name, share in shares.items()})
    with staged(arguments.out, ["substitutes.tsv"]) as scratch:
        write_patterns(scratch, arguments.out, INVENTORY, inventories)
        write_patterns(scratch, arguments.out, WORDS, enrolled)
        write_entries(scratch / LEXICON_FILE, entries)
        fit_durations(alignments, options.durations).save(scratch)
        write_rows(scratch / "coverage.tsv", coverage)
        write_rows(scratch / "substitutes.tsv", substitutes)
        write_json(scratch / "options.json", {"templates": asdict(options)})


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "the data directory that was aligned")
    step.path("lang", "its lang directory")
    step.path("alignments", "its alignment directory")
    step.path("out", "the directory to write")
    step.path("--words", "Kaldi text with the words to spell; otherwise all", action="append", default=[])
    step.settings("templates", TemplateOptions)
    step.allow_pipes()
    step.threads()
    step.run(main)
