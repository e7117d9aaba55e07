"""Keeps the tables and plots of Markdown pages current. Each stands between a marker and `<!-- end -->`:

<!-- results EXPERIMENT SET... [: SOURCE...] [: SYSTEM...] -->   with published figures from those sources
<!-- table EXPERIMENT NAME [: TEXT...] -->                       tables/NAME.tsv, or its rows with such a cell
<!-- headline EXPERIMENT... -->                                  baseline against duration, over all seeds
<!-- plot EXPERIMENT SET... : FILE [: SYSTEM...] -->             error rates, drawn into FILE beside the page

Runs with other seeds are sought under exp/seeds/<seed>/exp/.
"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from sojourn.core.errors import InputError
from sojourn.evaluate.settings import BASELINE, DURATION
from sojourn.io.scratch import replacing
from sojourn.io.store import read_json
from sojourn.io.text import read_rows, read_text

_BLOCK = re.compile(r"(<!-- (results|table|headline|plot) ([^>]*?) -->\n).*?(<!-- end -->)", re.DOTALL)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(
        "| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |\n" for line in lines
    )


def _p(text: str) -> str:
    return "" if not text else "<0.001" if float(text) < 0.001 else f"{float(text):.3f}"


def _result_rows(
    exp: Path, first_set: str, systems: list[str]
) -> tuple[dict[tuple[str, str], dict[str, str]], list[str]]:
    rows = {(row["system"], row["set"]): row for row in read_rows(exp / "results.tsv")}
    if lacking := [system for system in systems if (system, first_set) not in rows]:
        raise InputError(
            exp, f"has no row for {lacking[0]}", "Run the experiment as the page says, or mend its marker"
        )
    return rows, systems or [system for system, data_set in rows if data_set == first_set]


def _results(exp: Path, sets: list[str], sources: list[str], systems: list[str]) -> str:
    (rows, systems), published, table = (
        _result_rows(exp, sets[0], systems),
        read_json(exp / "experiment.json")["published"],
        [],
    )
    for system in systems:
        first = rows[system, sets[0]]
        is_one = first["chosen"] and "/" not in first["chosen"] and len(sets) == 1
        cells = [f"`{system}` = `{first['chosen']}`" if is_one else f"`{system}`"]
        for row in (rows[system, name] for name in sets):
            wer, p = f"{float(row['wer']):.2f}", _p(row["p_value_holm"]) * (system != BASELINE)
            gain = f"{row['gain']} ({row['gain_low']} to {row['gain_high']})" * bool(p and row["gain"])
            cells += [wer, gain, p] if len(sets) == 1 else [wer + f" (p {p})" * bool(p)]
        table.append(
            cells
            + [f"{published[source][system]:g}" if system in published[source] else "" for source in sources]
        )
    titles = [
        "`{set}`: {words} words, {speech}; {units} {unit}".format_map(rows[BASELINE, name]) for name in sets
    ]
    columns = [f"Errors in % on {titles[0]}", "Gain in % (95% interval)", "p"] if len(sets) == 1 else titles
    return _table(["System", *columns, *sources], table)


def _spread(values: list[float], digits: int) -> str:
    mean = f"{sum(values) / len(values):.{digits}f}"
    return f"{mean} ({min(values):.{digits}f} to {max(values):.{digits}f})" if len(values) > 1 else mean


def _headline(exps: list[Path]) -> str:
    table = []
    for exp in exps:
        config = read_json(exp / "experiment.json")
        runs = [exp / "results.tsv", *sorted(exp.parent.glob(f"seeds/*/exp/{exp.name}/results.tsv"))]
        old, new = (
            [row for run in runs for row in read_rows(run) if (row["system"], row["set"]) == (name, "test")]
            for name in (BASELINE, DURATION)
        )
        table.append(
            [
                f"`{exp.name}`: {config['title']}",
                config["published"].get("Kaldi", {}).get(BASELINE, ""),
                *(_spread([float(row["wer"]) for row in rows], 2) for rows in (old, new)),
                _spread([float(row["gain"]) for row in new], 1),
                _p(max((row["p_value"] for row in new), key=float)),
                len(runs),
            ]
        )
    return _table(
        ["Word errors in percent", "Kaldi", "Baseline", "With durations", "Gain in %", "Largest p", "Seeds"],
        table,
    )


def _plot(exp: Path, sets: list[str], systems: list[str], path: Path) -> str:
    from sojourn.report.figures import Estimate, draw_estimates  # matplotlib takes a second

    rows, systems = _result_rows(exp, sets[0], systems)
    panels = {
        f"{name} ({rows[BASELINE, name]['speech']})": [
            Estimate(system, *(float(rows[system, name][key]) for key in ("wer", "wer_low", "wer_high")))
            for system in systems
        ]
        for name in sets
    }
    with replacing(path) as new:
        new.write_bytes(draw_estimates(panels, "word errors (%), with 95% intervals"))
    return f"![The word errors of each system of {exp.name}]({path.name})\n"


def refreshed(page: str, exp_root: Path, folder: Path = Path()) -> str:
    """The page with new tables. Its plots go into `folder`. One whose files are missing is left as it is."""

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
            if block[2] == "plot":
                text = _plot(exp, words, systems, folder / sources[0])
            else:
                text = _headline(exps) if block[2] == "headline" else _results(exp, words, sources, systems)
        return f"{block[1]}{text}{block[4]}"

    return _BLOCK.sub(fill, page)


def refresh_page(page: Path, exp_root: Path) -> bool:
    """Rewrite a page's tables where it lies. Returns whether that changed it."""
    if (text := refreshed(old := read_text(page), exp_root, page.parent)) != old:
        with replacing(page) as new:
            new.write_text(text, encoding="utf-8")
    return text != old
