"""Where the jobs of one step leave their shares, until another job joins them."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from sojourn.formats.records import Record, Records
from sojourn.parallel import Share


def share_path(folder: Path, share: Share, round_: int | None = None) -> Path:
    name = f"share{share.number}of{share.jobs}"
    return folder / (name if round_ is None else f"round{round_}.{name}")


def state_path(folder: Path, round_: int) -> Path:
    return folder / f"round{round_}.state"


def share_paths(folder: Path, jobs: int, round_: int | None = None) -> list[Path]:
    return [share_path(folder, Share(number, jobs), round_) for number in range(1, jobs + 1)]


def write_share(folder: Path, share: Share, records: Iterable[Record], round_: int | None = None) -> None:
    with Records.create(share_path(folder, share, round_)) as out:
        for number, record in enumerate(records):
            out.put(str(number), *record)


def read_shares(folder: Path, jobs: int, round_: int | None = None, prefix: str = "") -> Iterator[Record]:
    """The records of all jobs, in order."""
    for records in map(Records.open, share_paths(folder, jobs, round_)):
        yield from (records[name] for name in records if name.startswith(prefix))
