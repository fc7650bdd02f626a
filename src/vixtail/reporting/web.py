"""Filling the web page's templates, with its styles, scripts and data in the one file.

The templates are plain Jinja, escape all text, and fail on an undefined name.
"""

import base64
import hashlib
import json
from collections.abc import Callable
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from vixtail.reporting.formats import FILTERS, TESTS
from vixtail.reporting.text import Tex, as_unicode
from vixtail.types import Record

#: A page stays below this size, so that it can be mailed.
MOST_BYTES = 8_000_000
#: In the order in which they run.
SCRIPTS = (
    *("text", "charts", "timeline", "compound"),
    *("outlook", "series", "forecasts", "explorer", "audit"),
)


def render_page(folder: Path, context: Record, charts: Record) -> str:
    """The page from the templates in `folder`. Its scripts find `charts` as `DATA`."""
    environment = Environment(
        loader=FileSystemLoader(folder),
        undefined=StrictUndefined,
        autoescape=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {function.__name__: as_plain(function) for function in FILTERS}
    environment.tests |= TESTS
    library, licence = _plotly()
    scripts = [library, *((folder / f"{name}.js").read_text("utf-8") for name in SCRIPTS)]
    return environment.get_template("index.html.j2").render(
        context,
        style=Markup((folder / "style.css").read_text("utf-8")),
        charts=embedded_json(charts),
        scripts=list(map(Markup, scripts)),
        script_hashes=list(map(_hash, scripts)),
        licence=licence,
    )


def as_plain(format_: Callable[..., Any]) -> Callable[..., Any]:
    """A format of numbers or dates, with Unicode in place of its LaTeX."""

    def formatted(*arguments: Any, **options: Any) -> Any:
        value = format_(*arguments, **options)
        return as_unicode(value) if isinstance(value, Tex) else value

    return formatted


def embedded_json(record: Record) -> Markup:
    """JSON without a `<`, so that no text in it can end its script element or open a comment."""
    text = json.dumps(record, separators=(",", ":"), allow_nan=False)
    return Markup(text.replace("<", "\\u003c"))


def _plotly() -> tuple[str, str]:
    """plotly.js, as its makers ship it in their Python package, and its licence."""
    package = distribution("plotly")
    library = package.locate_file("plotly/package_data/plotly.min.js")
    licence = package.read_text("licenses/LICENSE.txt")
    if licence is None:
        raise FileNotFoundError("plotly was installed without its licence. Reinstall it with pip.")
    return Path(str(library)).read_text("utf-8"), licence


def _hash(script: str) -> str:
    """The digest by which the page's security policy allows this script, and no other."""
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
