from folders import add_step

from vixtail.pipeline.messages import closing_summary


def test_what_an_earlier_series_left_is_not_passed_off_as_current(tmp_path):
    oil = tmp_path / "oil"
    add_step(oil, "clean", {"closes.csv": "old"})
    add_step(oil, "arima", {"arima.json": "{}"}, ["closes.csv"], log="WARNING: of the old series")
    add_step(oil, "report", {"report.pdf": ""}, ["arima.json"])
    add_step(
        tmp_path, "compare", {"comparison.csv": "study\noil\n"}, ["oil/arima.json"], study=None
    )
    add_step(oil, "clean", {"closes.csv": "new"}, log="WARNING: of the new series")
    add_step(oil, "supplement", {"supplement.pdf": ""}, ["closes.csv"])
    (oil / "outlook.pdf").write_text("of an earlier release")
    summary = closing_summary(oil, ["supplement"])
    assert "new series" in summary
    assert "old series" not in summary
    assert summary.endswith("from an earlier run: report.pdf, outlook.pdf, comparison.csv")
