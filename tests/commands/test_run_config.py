import pytest

from vixtail.cli import main
from vixtail.commands.run import requested_config
from vixtail.errors import InputError
from vixtail.paths import WORKFLOW
from vixtail.studies.config import load_yaml, merged, resolve_studies


@pytest.fixture
def closes(tmp_path):
    def write(name):
        rows = "".join(f"2020-01-{day:02},{day}\n" for day in range(1, 29))
        (tmp_path / name).write_text(f"date,close\n{rows}")
        return tmp_path / name

    return write


def built(files=(), names=(), config=None, quantile=None, **series):
    requested = requested_config(files, names, config, series, quantile)
    studies = resolve_studies(requested)
    return {name: studies[name] for name in requested["build"]}


@pytest.mark.parametrize(("names", "expected"), [([], "custom"), (["paper"], "paper")])
def test_a_file_is_used_as_it_is_whatever_its_study_is_called(closes, names, expected):
    study = built([closes("a.csv")], names, quantile=0.9)[expected]
    assert study["cleaning"] == {
        "calendar": "none",
        "fill_weekdays": False,
        "clip": 0,
        "days_per_year": None,
        "closes_only": False,
        "drop_closed_days": True,
    }
    assert (study["audit"], study["series"]["start"]) == (False, None)
    assert study["shocks"]["quantile"] == 0.9


def test_several_files_are_named_after_themselves(closes):
    assert list(built([closes("crude oil.csv"), closes("gold.csv")])) == ["crude-oil", "gold"]


def test_files_that_would_share_a_study_are_refused(closes):
    with pytest.raises(InputError, match="--study once for each"):
        built([closes("a.csv"), closes("a.txt")])


def test_another_window_is_not_checked_against_the_papers_fingerprint():
    assert built()["paper"]["series"]["fingerprint"]
    assert built(end="2019-12-31")["paper"]["series"]["fingerprint"] is None


def test_a_named_study_may_start_after_its_fallback_ends():
    config = requested_config([], ["paper"], None, {"start": "2021-06-01"}, None)
    assert config["studies"]["paper"]["series"]["start"] == "2021-06-01"


def test_a_fallback_study_takes_the_options_or_else_is_not_on_offer():
    early = requested_config([], [], None, {"start": "2016-01-04"}, None)
    assert early["fallback"] == {"paper": "sample"}
    assert early["studies"]["sample"]["series"]["start"] == "2016-01-04"
    late = requested_config([], [], None, {"start": "2021-06-01"}, None)
    assert late["fallback"] == {}
    assert late["studies"]["paper"]["series"]["start"] == "2021-06-01"
    with pytest.raises(InputError, match="study paper: the start of the series must come before"):
        built(start="2026-01-01")


def test_a_config_names_files_from_its_own_folder(closes, tmp_path):
    path, config = closes("oil.csv"), tmp_path / "mine.yaml"
    config.write_text("build: oil\nstudies: {oil: {series: {file: oil.csv}}}")
    assert built(config=config)["oil"]["series"]["file"] == str(path)


def test_an_option_that_would_do_nothing_is_refused():
    with pytest.raises(InputError, match="--column is for a FILE"):
        built(column="Close")


@pytest.mark.parametrize("section", ["tradable", "hedging"])
def test_a_config_names_assets_from_its_own_folder(closes, tmp_path, section):
    path, config = closes("fund.csv"), tmp_path / "mine.yaml"
    config.write_text(
        f"build: sample\n{section}: " + "{assets: [{file: fund.csv}, {file: other.csv}]}"
    )
    assets = built(config=config)["sample"][section]["assets"]
    assert [asset["file"] for asset in assets] == [str(path), "other.csv"]


def test_any_file_name_gives_a_study_of_its_own(closes):
    stems = [
        "نفط",
        "ذهب",
        "_oil",
        "logs",
        "a b",
        "a+b",
        "x" * 60,
        "x" * 61,
        "Tin",
        "tin ",
        "\x1b[2J",
    ]
    studies = built([closes(f"{stem}.csv") for stem in stems])
    assert len({name.lower() for name in studies} - {"logs"}) == len(stems)
    assert [study["series"]["name"] for study in studies.values()] == [*stems[:-1], r"\x1b[2J"]


def test_a_bad_file_among_several_is_set_aside_with_its_reason(closes, tmp_path):
    config = requested_config([closes("a.csv"), tmp_path / "b.csv"], [], None, {}, None)
    assert config["missing"] == {"b": "It cannot be read (No such file or directory)."}


def test_files_that_are_all_bad_are_all_named(tmp_path):
    with pytest.raises(
        InputError, match=r"2 of 2 studies failed.*\n.* a \(a.csv\), b \(b.csv\): It"
    ):
        built([tmp_path / "a.csv", tmp_path / "b.csv"])


def test_a_cluster_node_gives_a_file_named_like_a_default_study_the_same_settings(closes):
    config = requested_config(
        [closes("a.csv"), closes("b.csv")], ["sample", "paper"], None, {}, None
    )
    on_node = merged(load_yaml(WORKFLOW / "config.yaml"), config)
    assert resolve_studies(on_node) == resolve_studies(config)


def test_the_cleaning_options_reach_the_study(closes):
    config = requested_config([closes("a.csv")], [], None, {}, None, None, {"closes_only": True})
    assert resolve_studies(config)["custom"]["cleaning"]["closes_only"]


def test_a_file_does_not_take_the_name_of_a_built_in_study(closes):
    config = requested_config([closes("paper.csv"), closes("Latest.csv")], [], None, {}, None)
    assert not {name.lower() for name in config["build"]} & {"paper", "latest"}


def test_a_file_is_not_built_over_the_results_of_a_built_in_study(closes, tmp_path, capsys):
    (folder := tmp_path / "results" / "paper").mkdir(parents=True)
    (folder / "provenance.json").write_text('{"config": {"series": {"file": null}}}')
    assert main(["run", str(closes("a.csv")), "--study", "paper", "--out", str(tmp_path)]) == 1
    assert "holds the built-in study paper" in capsys.readouterr().err
