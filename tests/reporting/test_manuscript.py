"""An author's LaTeX, typeset with a small invented study and without Snakemake."""

import io
import re
import shutil
import subprocess

import pytest
from matplotlib.figure import Figure
from pypdf import PdfReader

from vixtail.errors import InputError, VixtailError
from vixtail.paths import WORKFLOW
from vixtail.reporting.typesetting.latex import find_engine
from vixtail.reporting.typesetting.manuscript import typeset_manuscript
from vixtail.reporting.typesetting.offered import Offered, Use
from vixtail.reporting.typesetting.sources import (
    as_tsv,
    exhibit_names,
    mentions,
    own_files,
    submission_files,
)

SUMMARY = {
    "cpp.var95": 4.31275,
    "cpp.cvar95": float("inf"),
    "cpp.x_min": 0.126959,
    "cpp.error": 4.9e-5,
    "cpp.level": 0.95,
    "cpp.law.label": "S&P <5%",
    "jumps.aic": -1246.33,
    "data.start": "2010-01-04",
    "data.days": 4148,
    "garch.nu": None,
    "years.skipped": "The series is too short.",
}
REPORT = r"""\begin{document}\section{Audit}\label{sec:audit}
\tab{laws}{jump_laws}{Fits~\cite{hill}; see Section~\ref{sec:audit}.}{lL{2cm}}{
\spanning{2}{$\VaR$}\\ \midrule Pareto & 7.77\\}"""
PAPER = {
    "my paper/main file.tex": r"""\documentclass{journal}
\usepackage{vixtail}
\usepackage[final]{graphicx}
\usepackage{hyperref,etoolbox}\newrobustcmd\robust{}
\input{../common/macros}
\graphicspath{{figs/}}
\newcommand{\VaR}{the author's}
\begin{document}
\tableofcontents
% \result{in.a.comment}
\include{parts/first}
\iffalse \result{never.read} \fi \verb|\result{verbatim}|
\resulttable{laws} \resultcaption{laws} \VaR
\bibliographystyle{unsrt}\bibliography{../common/my works,vixtail}
\end{document}""",
    "my paper/journal.cls": r"\LoadClass{book}\RequirePackage{house}",
    "my paper/house.sty": r"\newcommand\plot[1]{\includegraphics[width=2cm]{#1}}",
    "my paper/parts/first.tex": r"""\chapter{A VaR of \result[1]{cpp.var95}}
Least \cpp{x_min} or \result[4]{cpp.x\_min}, as in \cite{own,hill} and Figure~\ref{f}.
$x = \result{jumps.aic} + \result{cpp.cvar95}$ \result{cpp.law.label}
\begin{figure}[h]\plot{annual}\plot{returns}
\caption{Over \result{data.days} days,
and another line.}\label{f}\end{figure}
\noindent\rule{20cm}{1pt}\par
\newpage Next.""",
    "my paper/unused.tex": "",
    "my paper/main file.aux": r"\leftbyaneditor",
    "my paper/main file.bbl": "An older list.",
    "common/macros.tex": r"\newcommand{\cpp}[1]{\result{cpp.#1}}",
    "common/my works.bib": "@book{own, author = {Ann Öz}, title = {Tails}, year = 2020}",
}


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


def picture(kind):
    Figure(figsize=(1, 1)).savefig(content := io.BytesIO(), format=kind)
    return content.getvalue()


def text_of(pdf):
    return " ".join(" ".join(p.extract_text() for p in PdfReader(io.BytesIO(pdf)).pages).split())


@pytest.fixture(scope="module")
def offered():
    found = Offered(
        files=["figures/annual.pdf", "figures/returns.pdf"],
        table_names=["laws", "holdout"],
        figure_names=["annual", "returns"],
    )
    found.add_values("summary.json", SUMMARY)
    found.add_document("report", REPORT)
    return found


@pytest.fixture(scope="module")
def study(tmp_path_factory, offered):
    folder = tmp_path_factory.mktemp("study")
    write(folder, dict.fromkeys(offered.files, picture("pdf")))
    return folder


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("author")
    write(folder, PAPER | {"my paper/figs/returns.png": picture("png")})
    return folder / "my paper" / "main file.tex"


@pytest.fixture(scope="module")
def paper(source, study, offered):
    done = typeset_manuscript(source, "bundled", study, offered)
    write(study, done.written | {"latex/manuscript.tsv": as_tsv(done.read)})
    return done


@pytest.fixture
def typeset(tmp_path, study, offered):
    def build(body, preamble="", engine="bundled", **files):
        opening = rf"\documentclass{{article}}\usepackage{{vixtail}}{preamble}"
        write(tmp_path, {"main.tex": f"{opening}\n\\begin{{document}}\n{body}\n\\end{{document}}"})
        write(tmp_path, {name.replace("_", "."): text for name, text in files.items()})
        return typeset_manuscript(tmp_path / "main.tex", engine, study, offered)

    return build


def test_results_print_in_macros_formulas_headings_and_captions(paper):
    text = text_of(paper.pdf)
    assert "A VaR of 4.3" in text and "A VAR OF 4.3" in text
    assert "Least 0.127 or 0.1270, as in [1, 2] and Figure 1.1" in text
    assert "−1,246.33+∞S&P<5%" in text.replace(" ", "")
    assert "Over 4,148 days" in text
    assert PdfReader(io.BytesIO(paper.pdf)).outline[0].title == "A VaR of 4.3"
    assert "z, Ann (2020). Tails." in text and "[2] Hill, B. M. (1975)" in text


def test_a_table_keeps_its_own_commands_and_says_where_its_references_lead(paper):
    text = text_of(paper.pdf)
    assert "VaR Pareto 7.77" in text
    assert "Fits (Hill, 1975); see Section 1 of the study’s report. the author’s" in text


def test_each_number_is_traced_to_its_line_and_each_exhibit_to_its_file(paper):
    numbers = {(each["place"], each["printed"], each["key"]) for each in paper.trace["numbers"]}
    assert numbers == {
        ("parts/first.tex, line 1", "4.3", "cpp.var95"),
        ("parts/first.tex, line 2", "0.127", "cpp.x_min"),
        ("parts/first.tex, line 2", "0.1270", "cpp.x_min"),
        ("parts/first.tex, line 3", "−1,246.33", "jumps.aic"),
        ("parts/first.tex, line 3", "∞", "cpp.cvar95"),
        ("parts/first.tex, line 5", "4,148", "data.days"),
    }
    assert paper.trace["exhibits"] == [
        {"place": "main file.tex, line 13", "name": "laws", "files": []},
        {"place": "Figure 1.1", "name": "annual", "files": ["figures/annual.pdf"]},
    ]


def test_the_files_read_are_listed_and_an_authors_figure_wins_over_ours(paper, study, source):
    read = own_files(study / "latex/manuscript.tsv", source)
    names = {path.relative_to(source.parents[1]).as_posix() for path in read}
    left = {"my paper/unused.tex", "my paper/main file.aux", "my paper/main file.bbl"}
    assert names == PAPER.keys() - left | {"my paper/figs/returns.png"}
    assert "figures/returns.pdf" not in {each.path for each in paper.read}
    assert not list(source.parent.glob("*.log"))


def test_the_submission_compiles_alone_to_the_same_text(paper, study, source, tmp_path):
    files = submission_files(study / "latex/manuscript.tsv", source)
    assert not any(".." in name for name in files)
    write(tmp_path, files)
    command = [find_engine("bundled"), "-halt-on-error", "main file.tex"]
    for _ in range(3):
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert text_of((tmp_path / "main file.pdf").read_bytes()) == text_of(paper.pdf)


def test_names_are_found_through_the_authors_own_files(source):
    words = mentions(source).words
    assert {"annual", "laws"} <= words
    assert "in.a.comment" not in words


def test_a_figure_or_a_file_with_a_tables_name_does_not_ask_for_that_table(tmp_path):
    body = r"\includegraphics[width=1cm]{largest}\input{parts/tail}\label{days}\mine{laws}"
    write(tmp_path, {"a.tex": body + r"\input{stress}\resulttable{stress}"})
    found = mentions(tmp_path / "a.tex")
    assert found.tables == {"laws", "stress"} and {"largest", "tail"} <= found.words


def test_the_manual_lists_every_table_and_figure():
    page = (WORKFLOW / "docs/writing.md").read_text("utf-8")
    names = page.partition("### Their names")[2].partition("\n## ")[0]
    rows = re.findall(r"(?m)^\|.*\|(.*)\|(.*)\|$", names)
    for column, kind in enumerate(("table", "figure")):
        listed = re.findall(r"`(\w+)`", " ".join(row[column] for row in rows))
        named = exhibit_names("report", kind) + exhibit_names("supplement", kind)
        assert sorted(listed) == sorted(named)


def test_an_overfull_line_is_a_warning_and_two_builds_are_the_same(typeset, caplog):
    body = "\\input{part}\\includegraphics{annual}"
    first, second = (typeset(body, part_tex="\n\\noindent\\rule{20cm}{1pt}\\par") for _ in "12")
    assert "line 2 of part.tex is 78.7 mm too wide" in caplog.text
    assert first.pdf == second.pdf


@pytest.mark.parametrize(
    ("body", "preamble", "message"),
    [
        (r"\input{part}", "", r"In part\.tex, line 2: there is no result cpp\.var59.*cpp\.var95"),
        (r"\mine", r"\def\mine{\result{cpp.vr}}", r"In main\.tex, line 1: there is no result"),
        (r"\includegraphics{anual}", "", r"main\.tex, line 3: there is no file anual.*annual"),
        (r"\cite{nobody}", "", r"main\.tex, line 3: there is no label or \.bib entry nobody"),
        ("", r"\usepackage{natbib}", r"the package natbib .* is missing.*engine: pdflatex"),
        (r"\nosuch", "", r"main\.tex, line 3: Undefined control sequence.*\\nosuch"),
    ],
    ids=["key", "key in a macro", "figure", "citation", "package", "command"],
)
def test_a_mistake_is_named_with_its_place(typeset, body, preamble, message):
    with pytest.raises(VixtailError, match=message):
        typeset(body, preamble, part_tex="Text.\n\\textbf{\\result{cpp.var59}\nand more}")


def test_a_style_file_beside_the_manuscript_is_followed(typeset):
    style = r"""ENTRY {title} {} {}
FUNCTION {book} { "\bibitem{" cite$ * "} Called " * title * write$ newline$ }
FUNCTION {begin} { "\begin{thebibliography}{9}" write$ newline$ }
FUNCTION {end} { "\end{thebibliography}" write$ newline$ }
READ EXECUTE {begin} ITERATE {call.type$} EXECUTE {end}"""
    body = r"\cite{own}\bibliographystyle{mine}\bibliography{works}"
    done = typeset(body, mine_bst=style, works_bib=PAPER["common/my works.bib"])
    assert "[1] Called Tails" in text_of(done.pdf)
    assert {"mine.bst", "works.bib"} <= {each.name for each in done.read}


def test_a_finished_list_of_references_needs_no_bib_file(typeset):
    listed = r"\begin{thebibliography}{9}\bibitem{own} Typed.\end{thebibliography}"
    done = typeset(r"\cite{own}\bibliographystyle{plain}\bibliography{lost}", main_bbl=listed)
    assert "[1] Typed." in text_of(done.pdf)
    assert ("main.bbl", "manuscript") in {(each.name, each.origin) for each in done.read}


@pytest.mark.skipif(not shutil.which("bibtex"), reason="needs a full TeX")
def test_a_full_tex_brings_its_packages_and_bibtex(typeset):
    body = r"\citet{hill} \resulttable{laws}\bibliographystyle{plainnat}\bibliography{vixtail}"
    done = typeset(body, r"\usepackage{natbib,booktabs}", "pdflatex")
    assert "Hill [1975]" in text_of(done.pdf)
    assert {each.name for each in done.read} == {
        "main.tex",
        "main.bbl",
        "vixtail.sty",
        "vixtail.bib",
    }


@pytest.mark.parametrize(
    ("use", "printed"),
    [
        (("result", "", "cpp.var95"), "4.31"),
        (("result", "0", "cpp.var95"), "4"),
        (("result", "", "cpp.level"), "0.95"),
        (("result", "", "cpp.error"), r"$5\times10^{-5}$"),
        (("result", "", "data.start"), "4~January 2010"),
        (("resultpercent", "", "cpp.level"), r"95\%"),
        (("resultpercent", "1", "cpp.x_min"), r"12.7\%"),
    ],
)
def test_a_value_has_a_sensible_format(offered, use, printed):
    assert offered.printed(Use(*use)) == printed


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (("result", "", "garch.nu"), "has no value"),
        (("result", "", "years.best"), "The series is too short"),
        (("result", "", "var95"), "nearest keys are cpp.var95"),
        (("result", "x", "cpp.var95"), "decimals must be"),
        (("result", "2", "data.start"), "not a number"),
        (("resulttable", "", "holdout"), "this study has no table"),
        (("resulttable", "", "law"), "nearest names are laws"),
    ],
)
def test_what_cannot_be_printed_is_refused(offered, use, message):
    with pytest.raises(InputError, match=message):
        offered.latex(Use(*use))


def test_a_users_file_cannot_replace_a_key_of_the_summary(offered):
    with pytest.raises(InputError, match=r"Rename own/cpp\.json"):
        offered.add_values("own/cpp.json", {"var95": 1.0}, "cpp.")
