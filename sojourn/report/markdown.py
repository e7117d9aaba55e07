"""Keeps the tables of Markdown pages current. A table stands between a marker and `<!-- end -->`:

<!-- results EXPERIMENT SET... [: SOURCE...] [: SYSTEM...] -->   with published figures from those sources
<!-- table EXPERIMENT NAME [: TEXT...] -->                       tables/NAME.tsv, or its rows with such a cell
<!-- headline EXPERIMENT... -->                                  baseline against duration
"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from sojourn.core.errors import InputError
from sojourn.evaluate.settings import BASELINE, DURATION, PENALTY
from sojourn.io.scratch import replacing
from sojourn.io.store import read_json
from sojourn.io.text import read_rows, read_text

_BLOCK = re.compile(r"(<!-- (results|table|headline) ([^>]*?) -->\n).*?(<!-- end -->)", re.DOTALL)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(
        "| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |\n" for line in lines
    )


def _p(text: str) -> str:
    return "" if not text else "<0.001" if float(text) < 0.001 else f"{float(text):.3f}"


def _results(exp: Path, sets: list[str], sources: list[str], systems: list[str]) -> str:
    rows = {(row["system"], row["set"]): row for row in read_rows(exp / "results.tsv")}
    published, table = read_json(exp / "experiment.json")["published"], []
    systems = systems or [system for system, data_set in rows if data_set == sets[0]]
    controlled = len(sets) == 1 and PENALTY in systems
    for system in systems:
        first, tested = rows[system, sets[0]], system != BASELINE
        cells = [
            f"`{system}`"
            + (
                f" = `{first['chosen']}`"
                if first["chosen"] and "/" not in first["chosen"] and len(sets) == 1
                else ""
            )
        ]
        for row in (rows[system, name] for name in sets):
            wer, counts = f"{float(row['wer']):.2f}", "/".join(row[kind] for kind in ("ins", "del", "sub"))
            if len(sets) == 1:
                cells += [wer, counts, row["gain"] * tested, _p(row["p_value"]) * tested]
            else:
                cells.append(f"{wer} ({counts})" + f", p {_p(row['p_value'])}" * tested)
        cells += [_p(first["p_value_penalty"]) * (system not in (BASELINE, PENALTY))] * controlled
        table.append(
            cells
            + [f"{published[source][system]:g}" if system in published[source] else "" for source in sources]
        )
    titles = [
        f"`{name}`: {rows[BASELINE, name]['words']} words, {rows[BASELINE, name]['speech']}" for name in sets
    ]
    columns = [f"WER on {titles[0]}", "Ins/del/sub", "Gain %", "p"] if len(sets) == 1 else titles
    return _table(["System", *columns, *["p against `penalty`"] * controlled, *sources], table)


def _headline(exps: list[Path]) -> str:
    table = []
    for exp in exps:
        config, rows = read_json(exp / "experiment.json"), read_rows(exp / "results.tsv")
        old, new = (
            next(r for r in rows if (r["system"], r["set"]) == (name, "test"))
            for name in (BASELINE, DURATION)
        )
        kaldi = min(
            (
                wer
                for name, wer in config["published"].get("Kaldi", {}).items()
                if name in (BASELINE, *config["models"])
            ),
            default="",
        )
        table.append(
            [
                f"`{exp.name}`: {config['title']}",
                kaldi,
                *(f"{float(r['wer']):.2f}" for r in (old, new)),
                f"{new['gain']}%",
                _p(new["p_value"]),
            ]
        )
    return _table(["Word errors in percent", "Kaldi", "Baseline", "With durations", "Gain", "p"], table)


def refreshed(page: str, exp_root: Path) -> str:
    """The page with new tables. One whose files are missing is left as it is."""

    def fill(block: re.Match[str]) -> str:
        (name, *words), sources, systems = (part.split() for part in [*block[3].split(":"), "", ""][:3])
        exp = exp_root / name
        if block[2] == "table":
            if not (path := exp / "tables" / f"{words[0]}.tsv").is_file():
                return block[0]
            rows = [row for row in read_rows(path) if not sources or set(sources) & set(row.values())]
            if not rows:
                raise InputError(
                    path, "has no row that the page asks for", "Mend the table's marker in the page"
                )
            text = _table([key.replace("_", " ") for key in rows[0]], [list(row.values()) for row in rows])
        else:
            exps = [exp, *(exp_root / word for word in words if block[2] == "headline")]
            if not all((each / "experiment.json").is_file() for each in exps):
                return block[0]
            text = _headline(exps) if block[2] == "headline" else _results(exp, words, sources, systems)
        return f"{block[1]}{text}{block[4]}"

    return _BLOCK.sub(fill, page)


def refresh_page(page: Path, exp_root: Path) -> bool:
    """Rewrite a page's tables where it lies. Returns whether that changed it."""
    if (text := refreshed(old := read_text(page), exp_root)) != old:
        with replacing(page) as new:
            new.write_text(text, encoding="utf-8")
    return text != old
