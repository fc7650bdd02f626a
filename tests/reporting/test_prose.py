"""Labels and the word limit, and that the documents' sections stay prose."""

import re
import shutil

import pytest
from jinja2 import UndefinedError

from vixtail.errors import InputError
from vixtail.paths import WORKFLOW
from vixtail.reporting.prose import count_words, within_words
from vixtail.reporting.render import render

REPORT = WORKFLOW / "report"
SECTIONS = [*REPORT.glob("report/*.j2"), *REPORT.glob("supplement/*.j2")]
TEMPLATES = [*REPORT.glob("report/**/*.j2"), *REPORT.glob("s*/**/*.j2"), *REPORT.glob("*.j2")]


def filled(folder, source, **context):
    (folder / "a.tex.j2").write_text(source)
    return " ".join(render(folder, "a.tex.j2", context).split())


@pytest.mark.parametrize(
    ("label", "value", "is_printed"),
    [
        ("found.it", True, True),
        ("found.it", [], False),
        ("not found.it", None, True),
        ("found.it: too low, too high", "too high", True),
        ("found.it: too low", "low", False),
        ("not found.it: pareto", "gamma", True),
        ("found.it: none", None, False),
    ],
)
def test_a_label_governs_its_line_and_the_indented_ones(tmp_path, label, value, is_printed):
    text = filled(tmp_path, f"A.\n<? {label} ?> B\n  << n >>.\nC.\n", found={"it": value}, n=2)
    assert text == ("A. B 2. C." if is_printed else "A. C.")


@pytest.mark.parametrize(
    "line", ["<? p < 0.05 ?> Low.", "<? a and b ?> Both.", "So <? a ?> late.", "<? missing ?> No."]
)
def test_a_label_that_computes_or_names_nothing_is_refused_with_its_line(tmp_path, line):
    with pytest.raises((InputError, UndefinedError), match=r"a\.tex\.j2, line 3"):
        filled(tmp_path, f"<? a ?> One\n  two.\n{line}\n", a=True, b=True, p=0.01)


def test_a_passage_that_does_not_fit_leaves_room_for_a_shorter_one():
    text = "One two. (if there is room) Three four five. (if there is room) Six."
    assert within_words(text, 4).split() == ["One", "two.", "Six."]
    assert count_words("on 5~May ($p=0.04$)") == 6


def test_the_abstract_keeps_to_its_length_with_all_the_bad_news(tmp_path):
    shutil.copytree(REPORT, tmp_path, dirs_exist_ok=True)
    year = {"var": "fails", "shortfall": "fails", "var_too": "low", "decided": True}
    year |= {"passed": [], "only_too_few": None, "too_close": []}
    risk = dict.fromkeys(["has_intervals", "headline_intervals_narrow", "far_var_exceeded"], True)
    verdicts = {
        "risk": risk | {"far": {"level": 0.999}},
        "years": {"poisson": year, "other_sizes": True, "sizes": "generalised Pareto"},
        "sizes": {"headline_rejected": True},
        "excess": {"label": "Weibull", "cvar95": 4.0},
        "holdout": "below",
        "regimes": {"differing": ["rate", "size"], "alike": False},
        "overall": {"assumptions": "clustered", "better_sizes": True, "adaptive_day_fails": True}
        | {"adaptive": "ahead", "adaptive_year": "worse"},
    }
    text = filled(
        tmp_path,
        '%% from "shared/words.tex.j2" import a_shortfall, yearly_verdict\n'
        '%% include "report/abstract.tex.j2"\n',
        **{"audited": None, "about_vix": False, "series": "a b " * 25, "move": "rise or fall"},
        **{"verdicts": verdicts, "d": 2, "shocks": {"threshold": 0.1, "side": "both"}},
        cpp={"law": {"label": "generalised extreme value"}, "var95": 4.0, "cvar95": 5.0},
        interval={"var95": {"low": 3.0, "high": 5.0}},
        years={"poisson": {"breaches": 9, "windows": 30, "expected": 1.5, "shortfall_p": 0.01}},
    )
    abstract = re.search(r"\\noindent(.*)\\end", text)[1]
    assert count_words(abstract) <= 180
    for news in ("VaR fails", "shortfall fails", "too narrow", "rejects", "5th", "Shocks cluster"):
        assert news in abstract


def test_the_sections_select_and_count_nothing():
    selecting = re.compile(r"\|(selectattr|rejectattr|select|sort|map|min|max|sum)\b")
    assert selecting.search('rows|selectattr("converged")')
    found = {path.name for path in SECTIONS if selecting.search(path.read_text("utf-8"))}
    assert not found


def test_no_template_makes_a_test():
    value = r"""(?:[._]p|_low|_high|\.low|\.high|_t\|abs)"""
    test = re.compile(rf"""{value} *[<>]=? *[-\w]|{value}", "[lg][te]"|[<>]=? significance *[^|]""")
    assert test.search("%% if row.ks_p < 0.05")
    assert test.search('rows|selectattr("ks_p", "lt", level)')
    assert not {path.name for path in TEMPLATES if test.search(path.read_text("utf-8"))}


def test_every_word_in_a_label_is_one_that_the_code_can_give():
    # A misspelt word would be no error: its sentence would just never be printed.
    code = "".join(path.read_text("utf-8") for path in (WORKFLOW / "src").rglob("*.py"))
    templates = "".join(path.read_text("utf-8") for path in TEMPLATES)
    words = set(", ".join(re.findall(r"<\? [\w. ]+: (.*?) \?>", templates)).split(", "))
    assert len(words) > 40
    assert not {word for word in words if f'"{word}"' not in code}


def test_the_report_names_the_supplement_only_with_a_section():
    text = " ".join(" ".join(p.read_text("utf-8") for p in REPORT.glob("report/**/*.j2")).split())
    with_section = re.findall(r"Section~<< supplement\.\w+ >> of the supplement", text)
    assert len(with_section) == text.lower().count("the supplement") > 8
