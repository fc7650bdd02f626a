"""Words in scripts that pdflatex has no font for, drawn as outlines.

Matplotlib joins the letters and sets their direction. It is imported only when it is needed.
"""

import unicodedata
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_UNITS_PER_EM = 1000
_SCRIPT_NAMES = {
    "CJK": "Chinese",
    "HANGUL": "Korean",
    "HIRAGANA": "Japanese",
    "KATAKANA": "Japanese",
}


def bundled_font(name: str) -> Path:
    """A font that comes with matplotlib, and so is the same on every machine."""
    import matplotlib as mpl

    return Path(mpl.get_data_path(), "fonts", "ttf", f"{name}.ttf")


def has_letters(font: Path, text: str) -> bool:
    """Whether the font can draw all of the text."""
    from matplotlib.font_manager import get_font

    try:
        face = get_font(font)
    except (OSError, RuntimeError):  # removed or damaged since it was listed
        return False
    drawn = (letter for letter in text if unicodedata.category(letter) != "Cf")
    return face.scalable and all(face.get_char_index(ord(letter)) for letter in drawn)


def description(text: str) -> str:
    """What is printed in place of text that no font can draw."""
    letters = [letter for letter in text if letter.isalpha()]
    if not letters:
        return "[symbol]"
    scripts = [unicodedata.name(letter, "other").split()[0] for letter in letters]
    # Japanese and Korean also use Chinese characters.
    script = next((name for name in scripts if name != "CJK"), "CJK")
    return f"[{_SCRIPT_NAMES.get(script, script.title())} text]"


def _fonts() -> Iterator[Path]:
    from matplotlib.font_manager import fontManager

    yield from map(bundled_font, ("DejaVuSerif", "DejaVuSans"))
    upright = [font for font in fontManager.ttflist if font.style == "normal"]
    for font in sorted(upright, key=lambda font: (font.weight != 400, font.name, font.fname)):
        # That one has a box for every character.
        if "lastresort" not in font.name.lower().replace(" ", ""):
            yield Path(font.fname)


@cache
def outline(text: str) -> str | None:
    r"""The `\lettering` command that draws the text, or None if no installed font has it."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextPath

    font = next((font for font in _fonts() if has_letters(font, text)), None)
    if font is None:
        return None
    path = TextPath((0, 0), text, _UNITS_PER_EM, FontProperties(fname=font), usetex=False)
    if not len(path):
        return None
    box = path.get_extents()
    operators = {path.MOVETO: "m", path.LINETO: "l", path.CURVE4: "c"}
    steps, pen = [], [0.0, 0.0]
    for points, code in path.iter_segments(simplify=False):
        if code == path.CLOSEPOLY:
            steps.append("h\n")
            continue
        numbers = list(points - [box.x0, 0] * (len(points) // 2))
        if code == path.CURVE3:  # PDF has only cubic curves
            control, end = numbers[:2], numbers[2:]
            numbers = [(a + 2 * b) / 3 for a, b in zip(pen + end, control * 2, strict=True)] + end
        pen = numbers[-2:]
        steps.append(f"{' '.join(str(round(n)) for n in numbers)} {operators.get(code, 'c')} ")
    width, copied = box.width / _UNITS_PER_EM, text.encode("utf-16-be").hex()
    return rf"\lettering{{{width:.3f}}}{{{copied}}}{{{''.join(steps)}f}}"
