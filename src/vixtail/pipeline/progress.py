"""Following Snakemake's output: a line of progress for each step, and the cause of each failure."""

import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field

from vixtail.pipeline.messages import failure
from vixtail.pipeline.paths import RESULTS

_JOB = re.compile(r" +jobid: (\d+)")
_STUDY = re.compile(r" +wildcards: (?:.*, )?study=([\w-]+)")
_FINISHED = re.compile(r"Finished jobid: (\d+) \(Rule: (\w+)\)")
_STEPS = re.compile(r"(\d+) of (\d+) steps")
_ERROR = re.compile(r"Error in rule (\w+):")
_OUR_FAILURE = re.compile(r"vixtail: rule \w+ failed in the study ([\w-]+)\. ")
_NO_CAUSE = (
    "It ended without a message, as a job does when it is killed for lack of memory or time. "
    "Use fewer cores, or allow it more."
)


@dataclass
class Transcript:
    """What one run of Snakemake printed."""

    lines: list[str] = field(default_factory=list)
    #: The rule at which each study first failed, and under "" any rule of no study.
    failed_rules: dict[str, str] = field(default_factory=dict)

    def failures(self) -> dict[str, list[str]]:
        """The messages of each study that failed, and under "" those of no study."""
        found: dict[str, list[str]] = {}
        for line in dict.fromkeys(self.lines):
            if line.startswith("vixtail: "):
                ours = _OUR_FAILURE.match(line)
                found.setdefault(ours[1] if ours else "", []).append(line)
        for study, rule in self.failed_rules.items():
            found.setdefault(study, [failure(RESULTS / study / "logs" / rule, _NO_CAUSE)])
        return found


def follow(output: Iterable[str], name_studies: bool) -> Transcript:
    """Show the progress until the output ends."""
    transcript = Transcript()
    studies: dict[str, str] = {}
    job = step = failed = ""
    for line in output:
        transcript.lines.append(line.rstrip())
        if error := _ERROR.match(line):
            failed = error[1]
        elif number := _JOB.match(line):
            job = number[1]
            if failed:
                transcript.failed_rules.setdefault(studies.get(job, ""), failed)
            failed = ""
        elif study := _STUDY.match(line):
            studies[job] = study[1]
        elif finished := _FINISHED.search(line):
            step = finished[2].replace("_", " ")
            if name_studies and finished[1] in studies:
                step = f"{studies[finished[1]]}: {step}"
        elif steps := _STEPS.search(line):
            print(f"[{steps[1]:>{len(steps[2])}}/{steps[2]}] {step}", file=sys.stderr, flush=True)
    return transcript
