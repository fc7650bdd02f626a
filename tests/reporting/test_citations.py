import re

from vixtail.paths import WORKFLOW
from vixtail.reporting.render import keep_cited

LIST = (
    "\\begin{thebibliography}{9}\\small\n"
    "\\bibitem{a} First,\non two lines.\n\\bibitem{b} Second.\n\\bibitem{c} Third.\n"
    "\\end{thebibliography}"
)


def test_only_cited_works_are_listed_in_order_of_first_citation():
    assert keep_cited("\\cite[p.~2]{c}" + LIST + "\\cite{a, c}") == (
        "\\cite[p.~2]{c}\\begin{thebibliography}{9}\\small\n"
        "\\bibitem{c} Third.\n\\bibitem{a} First,\non two lines.\n"
        "\\end{thebibliography}\\cite{a, c}"
    )


def test_a_document_that_cites_nothing_has_no_list():
    assert keep_cited("Text." + LIST) == "Text."


def test_every_key_in_a_template_has_one_entry():
    # Typesetting refuses an unknown key too, but only in the branches that a study reaches.
    templates = "".join(path.read_text("utf-8") for path in (WORKFLOW / "report").rglob("*.tex.j2"))
    listed = re.findall(r"\\bibitem\{(\w+)\}", templates)
    cited = ",".join(re.findall(r"\\cite\{([\w,]+)\}", templates)).split(",")
    assert len(listed) == len(set(listed))
    assert set(cited) <= set(listed)
