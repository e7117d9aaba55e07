"""What the functions of the interface share: settings, paths, threads, and their tables of hypotheses."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from sojourn.core.errors import InputError
from sojourn.core.options import OptionError, build
from sojourn.core.parallel import Workers
from sojourn.corpora.datadir import Transcripts
from sojourn.evaluate.word_errors import count_errors

if TYPE_CHECKING:
    import pandas

Location = Path | str
Settings = TypeVar("Settings")


def checked(kind: type[Settings], settings: Mapping[str, Any], function: str) -> Settings:
    """Keyword arguments as a section of a config."""
    try:
        return build(kind, dict(settings))
    except OptionError as error:
        cure = error.cure + f"; help(sojourn.{function}) has its other keywords" * error.cure.startswith(
            "Use one of"
        )
        raise InputError(function, f"{error.subject} {error.problem}", cure) from None


def path_of(location: object, name: str, other: str = "") -> Path:
    """An argument as a path. `other` says what else the argument may be."""
    if not isinstance(location, str | os.PathLike):
        cure = f"Give {f'{other} or ' if other else ''}a path, and check the order of the arguments"
        raise InputError(name, f"is of the type {type(location).__name__}", cure)
    return Path(location)


def path_or_none(location: object, name: str) -> Path | None:
    """As `path_of`, for an argument that may be left out."""
    return None if location is None else path_of(location, name)


@contextmanager
def working(threads: int | None) -> Iterator[Workers]:
    """Threads as a step has them, so that the results are the same. By default there is one for each core."""
    from threadpoolctl import threadpool_limits

    if threads is not None and threads < 1:
        raise InputError("threads", f"is {threads}", "Give 1 or more")
    with threadpool_limits(1):
        yield Workers(threads or os.cpu_count() or 1)


def hypothesis_table(hypotheses: Transcripts, references: Transcripts) -> "pandas.DataFrame":
    """Columns `utt` and `text`. With references there are `reference`, `words` and `errors` too."""
    import pandas

    names = sorted({*hypotheses, *references})
    table = pandas.DataFrame({"utt": names, "text": [" ".join(hypotheses.get(name, ())) for name in names]})
    if not references:
        return table
    counts = count_errors(references, hypotheses)
    spoken = [" ".join(references[name]) for name in counts.utterances]
    scored = {"utt": counts.utterances, "reference": spoken, "words": counts.words, "errors": counts.errors}
    return table.merge(pandas.DataFrame(scored), how="left")
