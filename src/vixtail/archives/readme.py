"""What `replication.zip` tells its reader, and what its author is told when it is made."""

import re
from collections.abc import Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from vixtail.archives.replication import LOCK, Contents, includes_data
from vixtail.data.download import CBOE_URL
from vixtail.paths import RESULTS, WORKFLOW
from vixtail.results.manifest import FILES
from vixtail.settings import Settings
from vixtail.text import listing
from vixtail.types import Record

_TEMPLATE = WORKFLOW / "report" / "replication_readme.md.j2"


def notices(contents: Contents, settings: Settings) -> Iterator[str]:
    """What the author should know before publishing the archive."""
    if includes_data(settings):
        names = listing(list(dict.fromkeys(source.name for source in contents.sources)))
        yield (
            f"replication.zip holds the closes of {names}, and their vendors' terms may forbid "
            "publishing them. To leave them out, set archive.include_data to false in the config."
        )
    else:
        yield (
            "replication.zip leaves out the closes, and the results that repeat them. Its PDFs "
            "still draw the series, so check that the vendors' terms allow that."
        )
    if _has_files(contents) and not settings.get("archive", {}).get("statement"):
        yield (
            "replication.zip does not say in its README where and when you obtained the data, "
            "which a data editor will ask. Write that in archive.statement in the config."
        )
    if contents.secret:
        yield f"replication.zip leaves out {listing(contents.secret)}, which may hold secrets."


def readme(
    contents: Contents, settings: Settings, provenance: Record, exhibits: Sequence[Record]
) -> str:
    """The archive's README, after the template of the Social Science Data Editors."""
    templates = Environment(trim_blocks=True, keep_trailing_newline=True, undefined=StrictUndefined)
    templates.filters["code"] = "`{}`".format
    document: Record = dict(settings.get("document") or {})
    folder = RESULTS / provenance["study"]
    manuscript = settings.get("manuscript")
    built = {*contents.files, *contents.withheld}

    def archived(script: str) -> str:
        return contents.place_of(folder / script) or script

    def from_results(file: str) -> str:
        return f"../../{archived(file)}" if file.startswith("../") else file

    return templates.from_string(_TEMPLATE.read_text("utf-8")).render(
        title=document.get("title") or f"the tail risk of {settings['series']['name']}",
        authors=[a if isinstance(a, str) else a["name"] for a in document.get("authors") or []],
        study=provenance["study"],
        results=folder.as_posix(),
        series=provenance["data"]["series"],
        versions=provenance["versions"],
        unlocked=_unlocked_packages(contents, provenance["versions"]),
        settings=settings,
        with_data=includes_data(settings),
        statement=settings.get("archive", {}).get("statement"),
        sources=contents.sources,
        files=_has_files(contents),
        cboe=CBOE_URL,
        manuscript=manuscript and contents.place_of(Path(manuscript)),
        documents=[f for f in FILES.values() if (folder / f).as_posix() in built],
        own=[name for name in contents.own if name in contents.files],
        secret=contents.secret,
        withheld=contents.withheld,
        exhibits=[
            each
            | {"scripts": list(map(archived, each["scripts"]))}
            | {"files": list(map(from_results, each["files"]))}
            for each in exhibits
            # The folder may still have a manuscript that the config no longer names.
            if each["document"] != "manuscript" or manuscript
        ],
    )


def _has_files(contents: Contents) -> bool:
    return any(source.file for source in contents.sources)


def _unlocked_packages(contents: Contents, versions: Mapping[str, str]) -> dict[str, str]:
    """The version of each package that the study used, if the lock has another or none.

    `versions` are those of the libraries. The user's own code is searched for further imports.
    """
    code = b"\n".join(
        contents.files.get(n, b"") for n in contents.own if n.endswith((".py", ".smk"))
    )
    imported = set(re.findall(r"(?m)^\s*(?:from|import) (\w+)", code.decode(errors="replace")))
    providers = metadata.packages_distributions() if imported else {}
    used = dict(versions) | {p: metadata.version(p) for m in imported for p in providers.get(m, [])}
    locked = set(re.findall(r"(?m)^([\w.-]+)==(\S+)", (WORKFLOW / LOCK).read_text("utf-8")))
    names = {name: re.sub(r"[_.]", "-", name.lower()) for name in used}
    return {
        names[name]: version
        for name, version in sorted(used.items())
        if (names[name], version) not in locked and name not in ("python", "vixtail")
    }
