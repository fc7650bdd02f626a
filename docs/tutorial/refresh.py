"""Run the tutorial, put what it prints into the page, and redraw its figures."""

import contextlib
import doctest
import io
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
PAGE = FOLDER.with_suffix(".md")


def main() -> None:
    text = PAGE.read_text("utf-8")
    lines, names, outputs = text.split("\n"), {}, []
    with contextlib.chdir(FOLDER):
        for example in doctest.DocTestParser().get_examples(text):
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(compile(example.source, PAGE.name, "single"), names)
            start = example.lineno + example.source.count("\n")
            outputs.append((slice(start, start + example.want.count("\n")), printed.getvalue()))
    for place, output in reversed(outputs):
        lines[place] = [line or "<BLANKLINE>" for line in output.splitlines()]
    PAGE.write_text("\n".join(lines), "utf-8")
    (FOLDER / "vix.csv").unlink()


if __name__ == "__main__":
    main()
