"""The records of a real build, held against its result files and its PDFs."""

import csv
import json
import re
from functools import cache

import pytest

from vixtail.paths import WORKFLOW
from vixtail.verification.trace import Study

pytestmark = pytest.mark.workflow
DOCUMENTS = ("report", "supplement", "outlook")


@pytest.fixture(scope="module", params=["sample", "paper"])
def built(request):
    checkout = request.getfixturevalue(request.param)
    texts = {name: checkout.text(f"{request.param}/{name}.pdf") for name in DOCUMENTS}
    return Study(checkout.results / request.param), texts


@cache
def content(path):
    text = path.read_text("utf-8")
    return json.loads(text) if path.suffix == ".json" else list(csv.DictReader(text.splitlines()))


def held(path, key):
    """The value at a key, found without the code that made the key."""
    value = content(path)
    if path.suffix == ".json":
        while key:
            if isinstance(value, list):
                name, _, key = key.partition(".")
                value = value[int(name)]
            else:
                name = max((name for name in value if f"{key}.".startswith(f"{name}.")), key=len)
                value, key = value[name], key[len(name) + 1 :]
        return value
    name, _, column = key.rpartition(".")
    if name.startswith("row "):
        return value[int(name[4:]) - 1][column]
    (row,) = [
        row for row in value if ".".join(row.values()).replace("'", "").startswith(f"{name}.")
    ]
    return row[column]


@pytest.mark.parametrize("document", DOCUMENTS)
def test_nearly_every_number_leads_to_a_file_and_a_key(built, document):
    # Dates and settings are not computed.
    numbers = [
        each
        for each in built[0].numbers
        if each["kind"] not in ("date", "setting") and each["document"] == document
    ]
    traced = [each for each in numbers if each["file"] and each["key"] and each["rule"]]
    assert len(numbers) > 80
    assert len(traced) >= 0.95 * len(numbers)


def test_each_file_holds_the_value_at_the_key(built):
    folder, checked = built[0].folder.path, 0
    for number in built[0].numbers:
        stored = [number] if number["kind"] not in ("derived", "unknown") else []
        for each in [*stored, *number.get("inputs", [])]:
            if each["value"] is None:  # a list, which was counted
                continue
            value = held(folder / each["file"], each["key"])
            if each.get("kind") == "text":
                assert number["printed"] in value, number
            elif isinstance(each["value"], str):
                assert value == each["value"], number
            else:
                assert float(value) == each["value"], number
            checked += 1
    assert checked > 1000


def test_each_value_rounds_to_what_is_printed(built):
    for each in built[0].numbers:
        plain = re.fullmatch(r"[−+]?([\d,]+)(\.\d+)?(%?)", each["printed"])
        if plain and each["kind"] in ("stored", "derived"):
            whole = plain[1].replace(",", "")
            unit = 10.0 ** (1 - len(plain[2]) if plain[2] else len(whole) - len(whole.rstrip("0")))
            gaps = (
                abs(scale * abs(each["value"]) - float(whole + (plain[2] or "")))
                for scale in (1, 100)
            )
            # "less than 1%" is a bound.
            assert min(gaps) <= 0.51 * unit or each["printed"] in ("1%", "0.1%"), each


@pytest.mark.parametrize("document", DOCUMENTS)
def test_the_record_has_the_decimal_numbers_of_the_pdf_and_no_others(built, document):
    """A number that the renderer missed would otherwise escape the count."""
    study, texts = built
    recorded = " ".join(each["printed"] for each in study.numbers if each["document"] == document)
    decimals = re.compile(r"\d+\.\d{2,}")
    text = texts[document].replace(" ", "")
    assert not [each for each in decimals.findall(recorded) if each not in text]
    body = (
        (study.folder.path / f"{document}.tex").read_text("utf-8").partition(r"\begin{document}")[2]
    )
    body = re.sub(
        r"\\phantom\{.*?\}|[\d.]+(?:in|cm|em|pt|\\text|\\line)", "", body.partition(r"\bibitem")[0]
    )
    printed = decimals.findall(body)
    known = set(decimals.findall(recorded))
    assert sum(each in known for each in printed) >= 0.98 * len(printed)


def test_exhibits_have_the_pdfs_numbers_and_captions_name_their_computing_rules(built):
    study, texts = built
    for each in study.exhibits():
        caption = re.search(
            rf"{each['place']}\. [A-Z].*?Rules?: ?([\w, ]+)\.", texts[each["document"]]
        )
        assert each["rules"][0] in caption[1].replace(" ", ""), each
        assert each["place"].startswith("Table") or not each["rules"][0].endswith(
            ("figure", "figures")
        )
    laws = next(each for each in study.exhibits() if each["name"] == "laws")
    assert laws["place"] == "Table 1"
    assert {"jump_laws", "goodness_of_fit"} <= set(laws["rules"][:5])


def test_the_worst_year_and_a_copied_figure_lead_to_the_rule_that_computed_them(built):
    study = built[0]
    worst = content(study.folder.path / "summary.json")["cpp.worst_year.impact"]
    found = study.find(f"{worst:.2f}").numbers
    assert ("compound", "worst_year.impact") in {(each["rule"], each["key"]) for each in found}
    if study.folder.study == "paper":  # the audit only copies our values into its table of claims
        assert len({each["rule"] for each in study.find("claims").numbers}) > 4
    assert {each["file"] for each in study.find("cpp.var95").numbers} == {"risk/compound.json"}


def test_the_worked_audit_shows_what_the_command_prints(paper):
    page = (WORKFLOW / "docs" / "reviewing.md").read_text("utf-8")
    printed = paper.run("vixtail", "trace", "results/paper", "5.06")
    for part in re.search("```text\n(.*?)```", page, re.DOTALL)[1].split("..."):
        assert " ".join(part.split()) in " ".join(printed.split())
