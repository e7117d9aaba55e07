"""Compile a lexicon into a lang directory."""

from argparse import Namespace

from sojourn.formats.output import staged
from sojourn.lang.lang import Lang
from sojourn.lang.lexicon_reading import read_lexicon
from sojourn.recipe.step import Step
from sojourn.settings import UnitOptions


def main(arguments: Namespace) -> None:
    lang = Lang(read_lexicon(arguments.lexicon), arguments.units)
    with staged(arguments.out) as scratch:
        lang.save(scratch)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("lexicon", "a word and its phones on each line")
    step.path("out", "the lang directory to write")
    step.settings("units", UnitOptions)
    step.run(main)
