import re

import pytest

from vixtail.errors import InputError
from vixtail.paths import WORKFLOW
from vixtail.reporting.bibliography import (
    REFERENCES,
    read_entries,
    reference_list,
    with_authors_named,
    with_references,
)

BIB = r"""
% Write to me@example.org
@string{jr = "Journal of Risk \& Return"}
@article{Zed, author = {Ann B. Zed and Jan van Dam}, title = {Is $\alpha<2$?}, journal = jr,
  year = 2001, volume = 3, number = 2, pages = {1-9}, doi = {10.1/a_b}}
@incollection{part, author = {{\"O}z, Can and others}, title = {A part}, crossref = {whole}}
@book{whole, editor = {Ed Itor}, title = {All}, booktitle = {All}, year = 1999, publisher = {Wiley}}
@phdthesis{bare, author = {Émile Abel}, title = {Tails}}
"""


@pytest.fixture
def entries(tmp_path):
    (tmp_path / "own.bib").write_text(BIB, "latin-1")
    return read_entries([tmp_path / "own.bib"])


def keys(listed):
    return re.findall(r"\\bibitem\{(\w+)\}", listed)


def test_entries_keep_their_latex_and_need_no_field(entries):
    assert reference_list(entries, ["zed", "part", "whole", "bare"]).splitlines()[1:-1] == [
        r"\bibitem{zed} Zed, Ann~B. and van Dam, Jan (2001). Is $\alpha<2$? "
        r"\emph{Journal of Risk \& Return} 3(2), 1--9. \url{https://doi.org/10.1/a_b}",
        r"\bibitem{part} {\"O}z, Can et al. (1999). A part. \emph{All}, Wiley.",
        r"\bibitem{whole} Itor, Ed, editor (1999). \emph{All}. Wiley.",
        r"\bibitem{bare} Abel, Émile. \emph{Tails}. PhD thesis.",
    ]


def test_a_star_cites_every_entry_once_and_a_list_can_be_alphabetical(entries):
    listed = reference_list(entries, ["Zed", "*"], by_author=True)
    assert keys(listed) == ["bare", "whole", "part", "Zed"]


def test_a_broken_entry_is_named_with_its_line(tmp_path):
    (tmp_path / "own.bib").write_text("@book{a,\n title = {A}\n year = 1}")
    with pytest.raises(InputError, match=r"own\.bib, line 3"):
        read_entries([tmp_path / "own.bib"])


def test_only_cited_works_are_listed_in_order_of_first_citation():
    source = with_references(r"\cite[p.~2]{hill}\bibliography{references}\cite{coles, hill}")
    assert keys(source) == ["hill", "coles"]


def test_a_document_that_cites_nothing_has_no_list():
    assert with_references(r"Text.\bibliography{references}") == "Text."


def test_a_report_on_another_series_cites_the_paper_without_naming_the_vix():
    cited = r"\cite{paper,recipe,mathematics}\bibliography{%sreferences}"
    assert with_references(cited % "").count("VIX") == 3
    assert "VIX" not in with_references(cited % "other_series,")


def test_a_citation_can_stand_without_a_list():
    assert with_authors_named(r"\cite{ljungbox,hill}") == "(Ljung and Box, 1978; Hill, 1975)"


def test_every_key_in_a_template_has_an_entry(caplog):
    # Typesetting refuses an unknown key too, but only in the branches that a study reaches.
    templates = "".join(path.read_text("utf-8") for path in (WORKFLOW / "report").rglob("*.tex.j2"))
    cited = ",".join(re.findall(r"\\cite\{([\w,]+)\}", templates)).split(",")
    assert set(cited) <= set(read_entries([REFERENCES]))
    assert not caplog.records
