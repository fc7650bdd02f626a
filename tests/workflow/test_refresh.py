import functools
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest

pytestmark = pytest.mark.workflow


def test_a_download_is_reused_until_a_refresh_and_survives_a_failed_one(new_checkout, tmp_path):
    def publish(last):
        rows = "".join(f"{day:%m/%d/%Y},{day.day}\n" for day in pd.bdate_range("2024", last))
        (tmp_path / "VIX_History.csv").write_text(f"DATE,VIX\n{rows}")

    checkout, target = new_checkout(), "results/latest/data/source.csv"
    handler = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        checkout.env |= {"VIXTAIL_OFFLINE": "", "VIXTAIL_CBOE_URL": url, "VIXTAIL_FRED_URL": url}
        checkout.env["no_proxy"] = "127.0.0.1"

        def last_day(*options):
            checkout.snakemake(target, *options)
            return (checkout.root / target).read_text().splitlines()[-1][:10]

        publish("2024-03-01")
        assert last_day() == "2024-03-01"
        assert "Nothing to be done" in checkout.snakemake(target)
        publish("2024-03-05")
        shutil.rmtree(checkout.root / "cache")
        refusal = checkout.snakemake(target, fails=True, VIXTAIL_OFFLINE="1")
        assert "left as they were" in refusal
        assert checkout.verify("latest")["ok"]
        assert last_day() == "2024-03-05"
        publish("2024-03-08")
        assert last_day("--force") == "2024-03-05"
        checkout.snakemake("refresh")
        assert last_day() == "2024-03-08"
        (tmp_path / "VIX_History.csv").write_text("<html>Down for maintenance</html>")
        assert "The cached copy is kept" in checkout.snakemake("refresh", fails=True)
        assert last_day("--force") == "2024-03-08"
        server.shutdown()
