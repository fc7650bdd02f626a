"""Shortening a typed list of references, from before the lists came from `.bib` files."""

import re

_CITATION = re.compile(r"\\cite(?:\[[^]]*\])?\{([^}]*)\}")
_LIST = re.compile(r"(\\begin\{thebibliography\}.*?)(\\bibitem.*?)(\\end\{thebibliography\})", re.S)
_ENTRY = re.compile(r"(\\bibitem\{([^}]*)\}.*?)(?=\\bibitem|\Z)", re.S)


def keep_cited(source: str) -> str:
    """The LaTeX source with only the cited entries in its list, in order of first citation.

    A list with no cited entry goes altogether. A key with no entry is left for LaTeX to refuse.
    """
    cited = dict.fromkeys(
        key.strip() for keys in _CITATION.findall(source) for key in keys.split(",")
    )

    def shortened(found: re.Match[str]) -> str:
        opening, listed, closing = found.groups()
        entries = {key: entry for entry, key in _ENTRY.findall(listed)}
        kept = "".join(entries[key] for key in cited if key in entries)
        return opening + kept + closing if kept else ""

    return _LIST.sub(shortened, source)
