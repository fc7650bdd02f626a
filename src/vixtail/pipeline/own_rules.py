"""What the rules make for a study, and which files are behind the user's own rules."""

import os
import re
import shlex
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import Any

from vixtail.paths import RESULTS
from vixtail.reporting.typesetting.sources import GRAPHICS, exhibit_names, mentions
from vixtail.results.digests import users_modules

_DOCUMENTS_WITH_TABLES = ("report", "supplement")
_REDIRECTED = re.compile(r">\s*[\w./-]+")
_STUDY = re.compile(r"\{study(,[^}]*)?\}")


class Products:
    """The files that rules make for one study, as paths in its folder.

    A rule with further wildcards counts only for the files that another rule names as inputs.
    """

    def __init__(self, our_rules: Iterable[Any], own_rules: Iterable[Any], study: str) -> None:
        self.study, self.own_rules = study, list(own_rules)
        ours = [path for rule in our_rules for path in self._in_study(rule.output)]
        #: All that the user's rules make.
        self.own = self._made_by(self.own_rules)
        drawn = [*(path for path in ours if path.parent.name == "figures"), *self.own]
        #: The figures by name. One of the user's replaces ours of the same name.
        self.figures = {path.stem: path for path in drawn if path.suffix in GRAPHICS}

    def paths(self, files: Iterable[PurePosixPath]) -> list[str]:
        """The files as rules name them."""
        return [f"{RESULTS}/{self.study}/{file}" for file in files]

    def figures_of(self, document: str) -> list[PurePosixPath]:
        """The figures that the templates of one of our documents name."""
        named = [PurePosixPath("figures", f"{n}.pdf") for n in exhibit_names(document, "figure")]
        return [path for path in named if path.stem in self.figures]

    def for_manuscript(self, manuscript: Path) -> dict[str, list[str]]:
        """What a manuscript may use. Other figures and documents are not built for its sake."""
        mentioned = mentions(manuscript)
        words = mentioned.words
        # A rule that reads the manuscript's PDF cannot come before it.
        earlier = (
            r for r in self.own_rules if not any("manuscript.pdf" in str(i) for i in r.input)
        )
        own = self._made_by(earlier)
        named = [
            p for p in own if p.stem in words or any(w.startswith(f"{p.stem}.") for w in words)
        ]
        documents = [
            PurePosixPath(f"{document}.tex")
            for document in _DOCUMENTS_WITH_TABLES
            if mentioned.tables.intersection(exhibit_names(document, "table"))
        ]
        figures = [path for name, path in self.figures.items() if name in words]
        return {
            "documents": self.paths(documents),
            "numbers": self.paths(path for path in own if path.suffix == ".json"),
            "tables": self.paths(path for path in named if path.suffix == ".csv"),
            "included": self.paths([*figures, *(path for path in named if path.suffix == ".tex")]),
        }

    def names(self) -> dict[str, list[str]]:
        """The names of all the figures and tables that a manuscript can ask for."""
        tables = [name for each in _DOCUMENTS_WITH_TABLES for name in exhibit_names(each, "table")]
        tables += [path.stem for path in self.own if path.suffix == ".csv"]
        return {"figures": sorted(self.figures), "tables": sorted(tables)}

    def own_sources(self) -> list[str]:
        """The user's files behind their rules: the rules, scripts, modules and outside inputs."""
        files: list[Path] = []
        for rule in self.own_rules:
            files.append(Path(str(rule.snakefile)))
            files += [Path(str(rule.basedir), rule.script)] if rule.script else []
            files += named_in_command(rule)
            inputs = (path for path in rule.input if isinstance(path, str))
            files += [Path(path.replace("{study}", self.study)) for path in inputs]
        files = [path for path in files if path.is_file() and not path.is_relative_to(RESULTS)]
        code = [path for path in files if path.suffix in (".py", ".smk")]
        files += [module for path in code for module in users_modules(path.absolute())]
        return sorted({os.path.abspath(path) for path in files})  # noqa: PTH100

    def _made_by(self, rules: Iterable[Any]) -> list[PurePosixPath]:
        found: dict[PurePosixPath, None] = {}
        for rule in rules:
            inputs = (p for p in self._in_study(rule.input) if self._is_made_with_wildcards(p))
            found |= dict.fromkeys([*inputs, *self._in_study(rule.output)])
        return list(found)

    def _is_made_with_wildcards(self, path: PurePosixPath) -> bool:
        makers = (rule for rule in self.own_rules if set(rule.wildcard_names) - {"study"})
        return any(rule.is_producer(self.paths([path])[0]) for rule in makers)

    def _in_study(self, patterns: Iterable[Any]) -> list[PurePosixPath]:
        found = []
        for pattern in patterns:
            if isinstance(pattern, str) and not getattr(pattern, "flags", {}).get("temp"):
                # Snakemake writes its constraint into a wildcard, and a module may add a prefix.
                path = _STUDY.sub(self.study, pattern)
                _, is_inside, name = path.rpartition(f"{RESULTS}/{self.study}/")
                found += [PurePosixPath(name)] if is_inside and "{" not in name else []
        return found


def named_in_command(rule: Any) -> list[Path]:
    """The user's files that a rule's shell command or its params name, such as its program."""
    if not rule.shellcmd:
        return []
    command = _REDIRECTED.sub("", rule.shellcmd)
    try:
        words = shlex.split(command)
    except ValueError:  # not every command that a shell accepts has paired quotes
        words = command.split()
    words += [value for value in rule.params if isinstance(value, str)]
    paths = map(Path, filter(os.path.isfile, dict.fromkeys(words)))
    near = (p for p in paths if not p.is_absolute() or p.is_relative_to(str(rule.basedir)))
    return [path for path in near if not path.absolute().is_relative_to(RESULTS.absolute())]
