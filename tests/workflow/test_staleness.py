import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from vixtail.results.manifest import FILES

pytestmark = pytest.mark.workflow
QUICK = ("--configfile", "quick.json")


def out_of_date(output):
    listed = re.search("Out of date, from an earlier run: (.*)", output)
    return set(listed[1].split(", ")) if listed else set()


def test_a_new_jump_law_outdates_the_documents_that_a_build_would_replace(sample_copy):
    sample_copy.edit("config.yaml", "law: best", "law: weibull")
    output = sample_copy.snakemake("results/sample/report.pdf", *QUICK)
    planned = " ".join(re.findall("output: .*", sample_copy.snakemake("--dry-run", *QUICK)))
    files = {*FILES.values(), "summary.json", "outlook.json"}
    assert out_of_date(output) == {name for name in files if f"sample/{name}" in planned}
    assert "supplement.pdf" in out_of_date(output)
    assert "report.pdf" not in out_of_date(output)


def test_changes_to_the_supplement_outdate_no_other_document(sample_copy):
    with (sample_copy.root / "report" / "supplement.tex.j2").open("a") as template:
        template.write("% changed\n")
    sample_copy.edit("config.yaml", "exposure: 1000000", "exposure: 5")
    arguments = ("run", "--study", "sample", "--config", "quick.json", "--only", "report")
    found = out_of_date(sample_copy.run("vixtail", *arguments))
    assert "supplement.pdf" in found
    assert '"exposure": 5' in (sample_copy.results / "sample" / "provenance.json").read_text()
    assert not found & {"report.pdf", "summary.json", "outlook.pdf", "outlook.json"}


@pytest.fixture
def requests_made(sample_copy):
    """Puts the copy online, with sources that have no file, and lists what they are asked for."""
    asked = []

    class Missing(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with ThreadingHTTPServer(("127.0.0.1", 0), Missing) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        sample_copy.env |= {"VIXTAIL_CBOE_URL": url, "VIXTAIL_FRED_URL": url}
        sample_copy.env |= {"VIXTAIL_OFFLINE": "", "no_proxy": "127.0.0.1"}
        yield asked
        server.shutdown()


def test_only_a_build_downloads_and_a_dry_run_lists_what_is_deleted(sample_copy, requests_made):
    def files():
        paths = sample_copy.results.rglob("*.*")
        return {path.relative_to(sample_copy.root).as_posix() for path in paths}

    assert "this is the sample study" in sample_copy.snakemake(*QUICK)
    assert requests_made
    requests_made.clear()

    before = files()
    dry_run = sample_copy.snakemake("--delete-all-output", "--dry-run", *QUICK)
    assert "acts on the sample study" in dry_run
    sample_copy.snakemake("--touch", *QUICK)
    assert files() == before
    sample_copy.snakemake("--delete-all-output", *QUICK)
    assert set(re.findall(r"Would delete (\S+)", dry_run)) == before - files()
    assert "results/sample/report.pdf" in before - files()
    assert not requests_made


def test_offline_a_dry_run_plans_the_study_that_a_build_makes(new_checkout):
    output = new_checkout().snakemake("--dry-run")
    assert "results/sample/report.pdf" in output
    assert "results/paper/" not in output
