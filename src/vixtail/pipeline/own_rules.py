"""What the rules make for a study, and which of the rules and files are the user's own."""

import os
import re
import shlex
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import Any

from vixtail.paths import RESULTS, WORKFLOW
from vixtail.reporting.sources import GRAPHICS, exhibit_names, mentions
from vixtail.results.digests import users_modules

_DOCUMENTS_WITH_TABLES = ("report", "supplement")
_STUDY = re.compile(r"\{study(,[^}]*)?\}")


class Products:
    """The files that rules make for one study, as paths in its folder.

    A rule with further wildcards counts only for the files that another rule names as inputs.
    """

    def __init__(self, rules: Iterable[Any], study: str) -> None:
        self.study, self.rules = study, list(rules)
        self.own_rules = [rule for rule in self.rules if is_own(rule)]
        outputs = (path for rule in self.rules for path in self._in_study(rule.output))
        #: The figures of the workflow by name, and then the user's, which replace any namesake.
        self.figures = {path.stem: path for path in outputs if path.parent.name == "figures"}
        self.own = self._made_by(self.own_rules)
        self.figures |= {path.stem: path for path in self.own if path.suffix in GRAPHICS}

    def paths(self, files: Iterable[PurePosixPath]) -> list[str]:
        """The files as rules name them."""
        return [f"{RESULTS}/{self.study}/{file}" for file in files]

    def figures_of(self, document: str) -> list[PurePosixPath]:
        """The figures that the templates of one of our documents name."""
        named = [PurePosixPath("figures", f"{n}.pdf") for n in exhibit_names(document, "figure")]
        return [path for path in named if path.stem in self.figures]

    def for_manuscript(self, manuscript: Path) -> dict[str, list[str]]:
        """What a manuscript may use. Other figures and documents are not built for its sake."""
        words = mentions(manuscript).words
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
            if words.intersection(exhibit_names(document, "table"))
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
            files += named_in_command(rule.shellcmd or "", Path(str(rule.basedir)))
            inputs = (path for path in rule.input if isinstance(path, str))
            files += [Path(path.replace("{study}", self.study)) for path in inputs]
        files = [path for path in files if path.is_file() and not path.is_relative_to(RESULTS)]
        code = [path for path in files if path.suffix in (".py", ".smk")]
        files += [module for path in code for module in users_modules(path.absolute())]
        return sorted({os.path.abspath(path) for path in files})  # noqa: PTH100

    def _made_by(self, rules: Iterable[Any]) -> list[PurePosixPath]:
        ours = {path for r in self.rules if not is_own(r) for path in self._in_study(r.output)}
        found: dict[PurePosixPath, None] = {}
        for rule in rules:
            inputs = (p for p in self._in_study(rule.input) if self._is_made_with_wildcards(p))
            found |= dict.fromkeys([*inputs, *self._in_study(rule.output)])
        return [path for path in found if path not in ours]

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


def is_own(rule: Any) -> bool:
    """Whether a rule is the user's, and not one of the workflow's."""
    file = Path(str(rule.snakefile)).resolve()
    return file != WORKFLOW / "Snakefile" and not file.is_relative_to(WORKFLOW / "workflow")


def named_in_command(command: str, beside: Path) -> list[Path]:
    """The user's files that a shell command names, such as the program that it runs."""
    try:
        words = shlex.split(command)
    except ValueError:  # not every command that a shell accepts has paired quotes
        words = command.split()
    paths = (Path(word) for word in dict.fromkeys(words) if os.path.isfile(word))  # noqa: PTH113
    near = (path for path in paths if not path.is_absolute() or path.is_relative_to(beside))
    return [path for path in near if not path.absolute().is_relative_to(RESULTS.absolute())]
