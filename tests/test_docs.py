import doctest
import re
import shlex
import tomllib

import pytest
import yaml

from vixtail.cli import _parser
from vixtail.paths import WORKFLOW
from vixtail.studies.config import load_yaml, merged, resolve_studies

PAGES = [
    WORKFLOW / "README.md",
    WORKFLOW / "CHANGELOG.md",
    WORKFLOW / "results" / "README.md",
    *sorted((WORKFLOW / "docs").glob("*.md")),
]


def blocks(language):
    # The examples of these two change the package or write files, and run under tests/workflow.
    pages = [page for page in PAGES if page.name not in ("extending.md", "tutorial.md")]
    pattern = re.compile(f"```{language}\n(.*?)```", re.DOTALL)
    found = {page.name: pattern.findall(page.read_text("utf-8")) for page in pages}
    examples = [pytest.param("".join(texts), id=name) for name, texts in found.items() if texts]
    assert examples
    return examples


@pytest.mark.parametrize("session", blocks("pycon"))
def test_python_examples_print_what_they_show(session):
    examples = doctest.DocTestParser().get_doctest(session, {}, "docs", None, 0)
    results = doctest.DocTestRunner().run(examples)
    assert results.attempted
    assert not results.failed


@pytest.mark.parametrize("text", blocks("yaml"))
def test_config_examples_are_valid(text):
    example = yaml.safe_load(text)
    studies = resolve_studies(merged(load_yaml(WORKFLOW / "config.yaml"), example))
    assert set(example.get("studies", [])) <= set(studies)


def test_command_examples_are_understood():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    commands = re.findall(
        r"^(?:\./run )?vixtail ((?:run|read|forecast|trace|verify) .*)", text, re.MULTILINE
    )
    assert commands
    for command in commands:
        assert _parser().parse_args(shlex.split(command, comments=True)).command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(WORKFLOW)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    names = {page.name for page in WORKFLOW.glob("docs/*.md")} - {"index.md", "changelog.md"}
    assert not [name for name in names if f"(docs/{name})" not in readme]


def test_the_version_is_the_same_everywhere():
    version = tomllib.loads((WORKFLOW / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert load_yaml(WORKFLOW / "CITATION.cff")["version"] == version
    assert (
        re.findall("^## (.*)", (WORKFLOW / "CHANGELOG.md").read_text("utf-8"), re.M)[0] == version
    )


def test_the_rule_graph_has_every_rule():
    rules = "".join(path.read_text("utf-8") for path in (WORKFLOW / "workflow").rglob("*.smk"))
    drawn = re.findall(r">(\w+)</text>", (WORKFLOW / "docs" / "rules.svg").read_text("utf-8"))
    apart = {"refresh", "publish", "expected", "compare", "render_comparison", "typeset_comparison"}
    apart |= {"typeset_manuscript", "own_rules", "submission_archive", "replication_archive"}
    assert set(re.findall(r"^rule (\w+):", rules, re.MULTILINE)) - apart == set(drawn) - {"all"}
