"""A user's manuscript and rules, built on the shared sample study."""

import json
import re
import shutil

import pytest
import yaml
from pypdf import PdfReader

from vixtail.paths import WORKFLOW
from vixtail.reporting.typesetting.manuscript import typeset_manuscript
from vixtail.reporting.typesetting.offered import Offered
from vixtail.reporting.typesetting.sources import exhibit_names
from vixtail.verification.folder import Folder

pytestmark = pytest.mark.workflow


def steps(checkout):
    return json.loads((checkout.results / "sample/manifest.json").read_text("utf-8"))["steps"]


def test_the_example_builds_and_follows_a_change_to_its_figure(sample_copy):
    shutil.copytree(WORKFLOW / "examples/paper", sample_copy.root / "my paper")
    configs = ("--configfiles", "quick.json", "my paper/paper.yaml")
    assert "results/sample/manuscript.pdf" in sample_copy.snakemake(*configs)
    folder, text = sample_copy.results / "sample", sample_copy.text("sample/manuscript.pdf")
    gaps = json.loads((folder / "own/gaps.json").read_text("utf-8"))
    assert f"{sample_copy.summary('sample')['cpp.var95']:.3f} once in twenty years" in text
    assert f"The observed share is {gaps['share_soon']:.0%}" in text
    assert "Kingman, J. F. C. (1993)" in text
    assert PdfReader(folder / "report.pdf").metadata.author == "First Author, Second Author"
    assert "A University" in sample_copy.text("sample/report.pdf")
    assert not sample_copy.warnings("sample/logs/typeset_*.log")

    shown = f"{gaps['share_soon']:.0%}"
    traced = json.loads(sample_copy.run("vixtail", "trace", str(folder), shown, "--json"))
    [own] = [each for each in traced if each["document"] == "manuscript"]
    assert (own["file"], own["key"], own["rule"]) == ("own/gaps.json", "share_soon", "gaps")

    before = (folder / "manuscript.pdf").read_bytes()
    sample_copy.edit("my paper/gaps.py", '"Share of gaps"', '"Share"')
    problems = [each["message"] for each in Folder(folder).problems]
    assert "own/gaps.pdf is older than its input ../../my paper/gaps.py." in problems
    sample_copy.snakemake("results/sample/own/gaps.pdf", *configs)
    problems = [each["message"] for each in Folder(folder).problems]
    assert "manuscript.pdf is older than its input own/gaps.pdf." in problems
    sample_copy.snakemake(*configs)
    assert (folder / "manuscript.pdf").read_bytes() != before
    assert not Folder(folder).problems


def test_the_manuals_paper_builds_as_written(sample_copy):
    page = (WORKFLOW / "docs/writing.md").read_text("utf-8")
    files = dict(re.findall(r"^`([\w.]+)` [^\n]*\n\n```\w+\n(.*?)```", page, re.S | re.M))
    line, paragraph = re.findall(r"^Add a [^\n]*\n\n```\w+\n(.*?)```", page, re.S | re.M)
    quick = json.loads((sample_copy.root / "quick.json").read_text("utf-8"))
    files["paper.yaml"] += line + yaml.safe_dump(quick)
    style = r"\bibliographystyle"
    files["main.tex"] = files["main.tex"].replace(style, paragraph + style)
    # A shell rule's program is an input, though the rule does not say so.
    files["count.sh"] = "echo '{\"days\": 7}'"
    files["extra.smk"] += (
        'rule week:\n    output: "results/{study}/week.json"\n    shell: "sh count.sh > {output}"\n'
    )
    for name, content in files.items():
        (sample_copy.root / name).write_text(content, "utf-8")
    command = re.search("```sh\n(.*)", page)[1].split()
    assert "manuscript.pdf" in sample_copy.run(*command)
    text = sample_copy.text("sample/manuscript.pdf")
    assert re.search(r"The 5 largest shocks make up \d+% of the total", text)
    assert list(steps(sample_copy)["week"]["inputs"]) == ["../../count.sh"]

    sample_copy.edit("largest.py", "nlargest", "nlargst")
    said = sample_copy.run(*command, fails=True)
    assert "rule largest failed" in said and "In largest.py: AttributeError" in said


@pytest.mark.parametrize("document", ["report", "supplement", "outlook"])
def test_a_pdf_depends_on_the_figures_that_it_shows(sample, document):
    source = (sample.results / f"sample/{document}.tex").read_text("utf-8")
    shown = re.findall(r"(?:\\fig\{|\]\{figures/)(\w+)", source.partition(r"\begin{document}")[2])
    figures = {f"figures/{name}.pdf" for name in shown}
    listed = (sample.results / f"sample/latex/{document}.tsv").read_text("utf-8").splitlines()
    assert {line.split("\t")[0] for line in listed[1:]} == figures | {f"{document}.tex"}
    assert figures and figures <= steps(sample)[f"typeset_{document}"]["inputs"].keys()


def test_every_table_can_be_set_in_a_plain_article(sample, tmp_path):
    folder, offered = sample.results / "sample", Offered()
    for document in ("report", "supplement"):
        offered.add_document(document, (folder / f"{document}.tex").read_text("utf-8"))
    names = exhibit_names("report", "table") + exhibit_names("supplement", "table")
    assert len(names) == len(set(names)) and set(names) >= offered.tables.keys()
    body = [rf"\resulttable{{{name}}}\par" for name in offered.tables]
    body += [rf"\resultcaption{{{name}}}\par" for name, t in offered.tables.items() if t.caption]
    opening = r"\documentclass{article}\usepackage{vixtail}\begin{document}"
    (tmp_path / "all.tex").write_text("\n".join([opening, *body, r"\end{document}"]))
    done = typeset_manuscript(tmp_path / "all.tex", "bundled", folder, offered)
    assert len(done.trace["exhibits"]) == len(offered.tables) > 20
