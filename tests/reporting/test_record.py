"""The record of what a template prints, on small results and templates."""

import json
import random
from typing import NamedTuple

import pytest

from vixtail.reporting.render import draft, render
from vixtail.reporting.tracing import traced
from vixtail.reporting.tracing.places import Places
from vixtail.reporting.tracing.sentences import traced_layout
from vixtail.results.formats import read_result
from vixtail.results.printed import Recorder
from vixtail.results.sources import Sources, Tracer

FILES = {
    "risk.json": json.dumps(
        {"var": 4.3127, "twin": 4.3127, "mean": 2.5, "count": 4001, "end": "2025-11-26"}
        | {"bounds": {"low": 3.52, "high": 5.65}, "note": "Only 12 days.", "p": 0.0002}
    ),
    "fits.csv": "family,aic,converged\npareto,-654.49,True\ngamma,-300.0,False\n",
    "verdicts.json": json.dumps({"sizes": {"rejected": True, "best_aic": -654.49}}),
}
LINEAGE = {
    "makers": {"risk.json": "compound", "fits.csv": "laws", "verdicts.json": "verdicts"}
    | {"tests.csv": "goodness", "figures/annual.pdf": "drawing"},
    "figures": {"figures/annual.pdf": ["risk.json"]},
}
SOURCES = Sources(
    copies={"verdicts.json": {"sizes.best_aic": ["fits.csv", "pareto.aic"]}},
    rests_on={"verdicts.json": {"sizes": ["tests.csv"]}},
)


@pytest.fixture
def recorded(tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_text(content)

    def record(template):
        (tmp_path / "t.j2").write_text(template)
        tracer = Tracer(SOURCES)
        context = {name.split(".")[0]: tracer.read(tmp_path / name, name) for name in FILES}
        filled = draft(tmp_path, "t.j2", context, tracer.reads)
        plain = {name.split(".")[0]: read_result(tmp_path / name) for name in FILES}
        assert filled.source == draft(tmp_path, "t.j2", plain).source
        recorder = Recorder(filled, LINEAGE, SOURCES, "render")
        return recorder.record() | {"latex": recorder.latex()}

    return record


@pytest.mark.parametrize(
    ("template", "expected"),
    [
        ("<< risk.twin|num >> << risk.var|num(1) >>", [("4.31", "twin"), ("4.3", "var")]),
        ("<< risk.count >>", [("4,001", "count")]),
        ('<< risk.count|counted("day") >>', [("4,001", "count")]),
        ("<< fits[0].aic|num(1) >>", [("−654.5", "pareto.aic")]),
        ("<< risk.bounds|span >>", [("3.52", "bounds.low"), ("5.65", "bounds.high")]),
        ("<< risk.p|p_is >> << risk.p|scientific >>", [("<0.001", "p"), ("2×10⁻⁴", "p")]),
        (
            "<< risk.end|day >> << risk.end[:7] >>",
            [("26 November 2025", "end"), ("2025-11", "end")],
        ),
        ("<< risk.note|upper >>", [("12", "note")]),
        ("<< (100 * risk.mean)|num(0) >>", [("250", "mean")]),
        ('<< fits|map(attribute="aic")|max|num(0) >>', [("−300", "gamma.aic")]),
        ("<% macro m(x) %>a << x|num >><% endmacro %><< m(risk.var)|tex >>", [("4.31", "var")]),
        ('<< ["a", "b " ~ risk.count]|listing >>', [("4001", "count")]),
        ("<< verdicts.sizes.best_aic|num(0) >>", [("−654", "pareto.aic")]),
        ('<< fits|selectattr("converged")|list|length >>', [("1", "count(selected rows)")]),
        ("<< (risk.var / risk.mean - 1)|pct >>", [("73%", "(var / mean) - 1")]),
        # What is typed in the template, and what is never printed, is no result.
        ('95 << 0.99|pct >> << "the 95% VaR" >> << "a" if risk.var|num == "4.31" >>', []),
        ("<% set unused %><< risk.var|num >><% endset %>", []),
        # What cannot be followed is recorded as such, and never matched to a value by its digits.
        ("<< risk.var.real|num >>", [("4.31", None)]),
    ],
)
def test_each_printed_number_has_its_own_key(recorded, template, expected):
    assert [(each["printed"], each["key"]) for each in recorded(template)["numbers"]] == expected


def test_a_passage_that_is_left_out_takes_its_numbers_with_it(recorded):
    text = "<< risk.var|num >> (if there is room) too many words << risk.count >>"
    text += " (if there is room) << risk.mean|pct >>"
    template = f"<% set text %>{text}<% endset %><< text|within_words(2)|tex >>"
    assert [each["key"] for each in recorded(template)["numbers"]] == ["var", "mean"]


def test_a_number_derived_from_two_files_lists_its_inputs_and_claims_neither(recorded):
    (number,) = recorded("<< (risk.mean - fits[1].aic)|num(1) >>")["numbers"]
    assert (number["value"], number["file"], number["key"]) == (302.5, None, None)
    assert number["formula"] == "risk.json:mean - fits.csv:gamma.aic"
    assert [each["value"] for each in number["inputs"]] == [2.5, -300]


def test_captions_name_the_rules_behind_numbers_verdicts_and_figures(recorded):
    record = recorded(
        r"\begin{document}\section{A}<< risk.var|num >> \madeby{} \fig{annual}{A year.}"
        "\n%% if verdicts.sizes.rejected\n"
        r"\tab{plain}{No number.}{l}{x}"
        "\n%% endif\n"
        r"\tab{laws}{Fits.}{l}{<< fits[0].aic|num >> <% if verdicts.sizes.rejected %>no<% endif %>}"
        r"<< risk.mean|num >> \madeby \end{document}"
    )
    for part in (r"\fig{annual}{compound, drawing}{A", r"\tab{plain}{render}{No"):
        assert part in record["latex"]
    assert r"\tab{laws}{laws, goodness, verdicts}{Fits.}" in record["latex"]
    assert r"2.50 \madeby{compound} \end" in record["latex"]
    assert [each["place"] for each in record["numbers"]] == ["Section 1", "Table 2", "Section 1"]


def test_a_template_that_names_its_own_rules_is_left_alone(tmp_path):
    source = r"\begin{document}\fig{a}{mine}{b} \madeby{mine}" + "\n"
    (tmp_path / "t.j2").write_text(source)
    assert render(tmp_path, "t.j2", {}) == source


def test_places_are_numbered_as_latex_numbers_them():
    source = (
        r"\renewcommand{\thetable}{S\arabic{table}}\newcommand{\x}{\section{no}}\begin{document}@"
        r"\begin{abstract}@\end{abstract}\section{a}\section*{b}@\subsection{c}\subsection{d}@"
        r"\tab{t}{r}{\{ {@}}{l}{x}@\fig{f}{r}{@}\appendix\section{e}@"
        r"\begin{longtable}{l}\caption{x}\label{tab:long}@\end{longtable}"
    )
    places = Places(source)
    assert [places.at(i) for i, sign in enumerate(source) if sign == "@"] == [
        *("First page", "Abstract", "Section 1", "Section 1.2", "Table S1", "Section 1.2"),
        *("Figure 1", "Appendix A", "Table S2"),
    ]


def test_traced_arithmetic_gives_the_plain_result_and_a_formula_that_repeats_it():
    rng = random.Random(0)
    for _ in range(200):
        values = {"a": rng.uniform(1, 9), "b": rng.randint(1, 9), "c": rng.uniform(-9, -1)}
        terms = rng.choices([*values, "2", "abs(c)", "-a"], k=4)
        expression = "({} {} {}) {} ({} * {})".format(
            "a", rng.choice("+-*/"), terms[1], rng.choice("+-*/"), *terms[2:]
        )
        result = eval(expression, dict(Tracer(Sources()).trace(values, "f")))
        assert result == eval(expression, dict(values))
        assert result == eval(result.origin.formula.replace("f:", ""), dict(values))


class Layout(NamedTuple):
    sentence: str
    cells: list


def test_a_number_in_a_sentence_leads_to_the_value_that_moves_it():
    outlook = {"a": 0.25, "b": 0.25, "loss": {"value": 151246.5, "text": "151,000"}}
    outlook["record"] = {"observed": 1, "expected": 1.0, "finding": "1 (1.0 expected)"}
    outlook["ratio"] = {"observed": 1, "p": 1.0, "finding": "×1.00"}

    def lay_out(o):
        cells = [o["loss"]["text"], o["record"]["finding"], o["ratio"]["finding"]]
        return Layout(f"At 25%, it is {o['b']:.0%} and {o['a']:.0%}, or {4 * o['a']:.1f}.", cells)

    layout = traced_layout(lay_out, Tracer(Sources()).trace(outlook, "outlook.json"))
    assert layout == lay_out(outlook)
    numbers = traced.joined([layout.sentence, *layout.cells]).numbers
    assert [each.origin and each.origin.inputs[0].key for each in numbers] == [
        *(None, "b", "a", "a", "loss.value", "record.observed", "record.expected", "ratio.finding")
    ]
    assert numbers[3].origin.formula
    layout = traced_layout(lay_out, Tracer(Sources()).trace(outlook, "outlook.json"), {"25%"})
    assert [each.origin.inputs[0].key for each in layout.sentence.numbers] == ["b", "a", "a"]
