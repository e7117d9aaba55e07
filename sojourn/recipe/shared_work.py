"""How a step is split into jobs on its command line."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence

from sojourn.errors import InputError
from sojourn.formats.records import Record
from sojourn.formats.shares import read_shares, write_share
from sojourn.parallel import WHOLE, Share
from sojourn.recipe.step import Step, positive


def add_job_arguments(step: Step, rounds: str = "", choices: Sequence[int] | None = None) -> None:
    group = step.add_argument_group("to split the work into jobs")
    group.add_argument("--nj", type=positive, metavar="N", help="how many jobs there are")
    which = group.add_mutually_exclusive_group()
    which.add_argument("--job", type=positive, metavar="J", help="do only share J of N, into a file in <out>")
    which.add_argument("--join", action="store_true", help="make the output from those N files")
    if rounds:
        group.add_argument("--round", type=int, default=0, choices=choices, metavar="R", help=rounds)


def is_split(arguments: Namespace) -> bool:
    if bool(arguments.nj) != bool(arguments.job or arguments.join):
        raise InputError("--nj", "goes with --job or --join", "Give it and one of those, or none of them")
    if arguments.job and arguments.job > arguments.nj:
        raise InputError("--job", f"is {arguments.job}", f"Give 1 to {arguments.nj}")
    return bool(arguments.nj)


def shared_out(
    arguments: Namespace, work: Callable[[Share], Iterable[Record]], round_: int | None = None
) -> Iterable[Record]:
    """The records of all the work, made here or by earlier jobs. A job with a share to do does it, and exits."""
    if not is_split(arguments):
        return work(WHOLE)
    if arguments.job and (round_ is None or round_ == arguments.round):
        share = Share(arguments.job, arguments.nj)
        write_share(arguments.out, share, work(share), round_)
        sys.exit(0)
    return read_shares(arguments.out, arguments.nj, round_)
