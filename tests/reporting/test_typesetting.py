import io
import random
import re
import sys

import pytest
from jinja2 import UndefinedError
from pypdf import PdfReader

from vixtail.errors import InputError, VixtailError
from vixtail.paths import WORKFLOW
from vixtail.reporting.render import render
from vixtail.reporting.text import escape, printable
from vixtail.reporting.typesetting.latex import compile_pdf, find_engine


@pytest.fixture
def rendered(tmp_path):
    def fill(template, **context):
        (tmp_path / "t.j2").write_text(template)
        return render(tmp_path, "t.j2", context)

    return fill


@pytest.fixture
def typeset(tmp_path):
    preamble = render(WORKFLOW / "report", "shared/preamble.tex.j2", {})

    def build(body):
        source = tmp_path / "t.tex"
        source.write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}", "utf-8")
        return compile_pdf(source, "auto")

    return build


def test_a_printed_word_keeps_the_spaces_around_it(rendered):
    assert rendered('is<< " not " >>significant') == "is not significant\n"


def test_an_undefined_name_fails(rendered):
    with pytest.raises(UndefinedError, match=r"t\.j2, line 3: .*missing"):
        rendered("a\n\n<< result.missing >>", result={})


def test_a_number_without_a_format_fails(rendered):
    with pytest.raises(TypeError, match=r"t\.j2, line 1: .*without a format"):
        rendered("<< value >>", value=0.1)


def test_a_broken_template_is_named_with_its_line(rendered):
    with pytest.raises(InputError, match=r"t\.j2, line 2"):
        rendered("fine\n<% if %>")


def test_only_the_templates_own_blank_lines_end_a_paragraph(rendered):
    template = "a\n<% if false %>x<% endif %>\n%% if true\nb\n%% endif\n\n\nc\n"
    assert rendered(template) == "a\nb\n\nc\n"


def test_text_is_printed_and_never_run(rendered, typeset):
    text = r"S&P 500 ^VIX_50% \input{x} $#~"
    page = PdfReader(io.BytesIO(typeset(rendered("<< name >>", name=text)))).pages[0]
    assert text.replace(" ", "") in page.extract_text().replace(" ", "")


def test_any_text_typesets_without_a_fault(typeset):
    rng = random.Random(0)
    alphabet = [*map(chr, range(0x250)), *"–—‘’“”€比特币ж😀\u202e\u2028"]
    texts = ["".join(rng.choices(alphabet, k=30)) for _ in range(40)] + ["".join(alphabet)]
    body = "".join(rf"\par\textbf{{{t}}}\\ {t}" for t in (escape("x" + t) for t in texts))
    assert typeset(body).startswith(b"%PDF")


def test_the_same_source_gives_the_same_bytes(typeset):
    assert typeset("same") == typeset("same") != typeset("other")


def test_an_undefined_reference_fails(typeset):
    with pytest.raises(VixtailError, match="undefined nowhere"):
        typeset(r"\ref{nowhere}")


def test_a_latex_error_gives_its_cause(typeset):
    with pytest.raises(VixtailError, match="Undefined control sequence"):
        typeset(r"\nosuchmacro")


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        (r"\noindent\rule{17cm}{1pt}", r"line \d+ is 10.0 mm too wide"),
        (r"\[\rule{17cm}{1pt}\]", "too wide"),
        (r"\begin{longtable}{l}\rule{17cm}{1pt}\end{longtable}", "too wide"),
        (r"\noindent\rule{1pt}{30cm}", "too tall"),
        (r"\begin{table}" + r"row\par " * 100 + r"\end{table}", r"line \d+ is .* too tall"),
    ],
    ids=["line", "formula", "long table", "page", "table"],
)
def test_content_that_does_not_fit_the_page_is_an_error(typeset, body, fault):
    with pytest.raises(VixtailError, match=f"does not fit.*{fault}"):
        typeset(body)


@pytest.mark.parametrize(
    "name",
    ["W" * 100, " ".join(["W" * 16] * 6), "سعر النفط " * 10, "Ж" * 100, "1,234,567,890,123 " * 5],
    ids=range(5),
)
def test_a_long_name_fits_wherever_it_stands(typeset, name):
    text = f"Tail risk of {escape(name)}: more"
    body = rf"\heading{{{text}}}{{}}\section{{{text}}}{text}\notice{{{text}}}"
    assert typeset(rf"{body}\tab{{a}}{{b}}{{{text}}}{{ll}}{{{text}&1\\}}").startswith(b"%PDF")


@pytest.mark.parametrize("name", ["أسعار النفط", "מדד תל אביב", "Индекс РТС", "Δείκτης"])
def test_a_name_in_another_script_is_drawn_and_can_be_copied(typeset, name):
    page = PdfReader(io.BytesIO(typeset(rf"\heading{{Risk of {escape(name)}}}{{}}"))).pages[0]
    drawing = page.get_contents().get_data().decode("latin-1")
    assert "U+" not in page.extract_text()
    assert name.encode("utf-16-be").hex() in drawing
    assert drawing.count(" m ") >= len(name) / 2
    assert printable(name) == name


def test_arabic_letters_are_joined():
    apart = "\N{ZERO WIDTH NON-JOINER}".join("سسس")
    joined, separate = (float(re.search(r"[\d.]+", escape(t))[0]) for t in ("سسس", apart))
    assert joined < 0.9 * separate


def test_a_name_that_no_font_has_is_described_with_a_warning(monkeypatch, caplog):
    monkeypatch.setattr("matplotlib.font_manager.fontManager.ttflist", [])
    assert escape("日経平均株価 index").replace("{", "").replace("}", "") == "[Chinese text] index"
    assert printable("ビットコイン") == "[Japanese text]"
    assert "--name" in caplog.text


def test_the_users_own_tex_settings_do_not_reach_the_bundled_latex(typeset, monkeypatch, tmp_path):
    expected = typeset("same")
    paths = ("TEXINPUTS", "TEXINPUTS_pdflatex", "TEXMFCNF", "TEXMF", "TEXFORMATS", "TFMFONTS")
    for name in (*paths, "T1FONTS", "ENCFONTS", "TEXFONTMAPS", "TEXMFDIST", "TEXMFROOT"):
        monkeypatch.setenv(name, str(tmp_path / "elsewhere"))
    monkeypatch.setenv("buf_size", "1")
    monkeypatch.setenv("openin_any", "p")
    assert typeset("same") == expected


@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell script")
@pytest.mark.parametrize(
    ("script", "cause"),
    [("exit 3", "status 3"), ("echo no format; exit 1", "no format"), ("kill -9 $$", "signal 9")],
)
def test_an_engine_that_writes_no_log_still_has_a_cause(tmp_path, monkeypatch, script, cause):
    (tmp_path / "pdflatex").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "pdflatex").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(VixtailError, match=cause):
        compile_pdf(tmp_path / "t.tex", "pdflatex")


def test_a_missing_engine_names_the_fix(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(VixtailError, match="Install pdflatex or tectonic"):
        find_engine("tectonic")


def test_the_configs_title_and_authors_are_printed_and_in_the_metadata(typeset):
    authors = [{"name": "Zoë O'Neil"}, {"name": "Иван Петров", "affiliation": "Texas A&M"}]
    document = {"title": "Brent & WTI: 5% of (bad) days_#1", "authors": authors}
    context = {"document": document, "stock_title": "Stock", "stock_subtitle": "Below"}
    pdf = PdfReader(
        io.BytesIO(typeset(render(WORKFLOW / "report", "shared/title.tex.j2", context)))
    )
    assert (pdf.metadata.title, pdf.metadata.author) == (
        document["title"],
        "Zoë O'Neil, Иван Петров",
    )
    text = pdf.pages[0].extract_text()
    assert "Brent & WTI" in text and "Texas A&M" in text and "Stock" not in text
