from helpers import write_files

from sojourn.report.markdown import refreshed
from sojourn.report.page import write_page
from sojourn.report.recognition import changes_section


def test_changed_errors_are_lined_up_and_escaped(tmp_path):
    references = {"<u>": ["a", "<script>"], "v": ["c"]}
    section = changes_section(
        references,
        {"baseline": {"<u>": ["x", "a"], "v": ["c"]}, "duration": {"<u>": ["a", "<script>"], "v": []}},
    )
    (fixed, [better]), (introduced, [worse]) = section.comparisons.items()
    assert (fixed, introduced) == ("Fixed: 2 errors in 1 utterance", "Introduced: 1 error in 1 utterance")
    assert [sum(wrong for _, wrong in words) for _, words in better.lines] == [0, 2, 0]
    assert worse.lines[2] == ("duration", [("***", True)])
    write_page(tmp_path / "page.html", "<b>", "synthetic", [section])
    page = (tmp_path / "page.html").read_text()
    assert "&lt;script&gt;" in page and "<script>" not in page and "<u>" not in page
    assert "<b>synthetic</b> speech" in page


def test_marked_tables_are_refreshed_and_the_rest_is_kept(tmp_path):
    (write_files(tmp_path / "x" / "tables") / "pairs.tsv").write_text("set\tp_value\ntest\ta|b\ndev\t2\n")
    page = "Intro\n<!-- table x pairs : test -->\nold\n<!-- end -->\n<!-- results absent test -->\nkept\n<!-- end -->\n"
    assert refreshed(page, tmp_path) == page.replace(
        "old", "| set | p value |\n| --- | --- |\n| test | a\\|b |"
    )
