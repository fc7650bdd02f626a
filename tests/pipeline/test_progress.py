from vixtail.pipeline.launch import follow

OUTPUT = """\
localrule clean:
    jobid: 3
    wildcards: study=oil
localrule typeset:
    jobid: 4
    wildcards: study=gold, document=report
localrule arima:
    jobid: 5
    wildcards: study=tin
Finished jobid: 3 (Rule: clean)
1 of 12 steps (8%) done
Error in rule typeset:
    message: None
    jobid: 4
vixtail: rule arima failed in the study tin. Too few.
Error in rule arima:
    jobid: 5
vixtail: rule arima failed in the study tin. Too few.
""".splitlines()


def test_progress_names_the_study_only_among_several(capsys):
    follow(OUTPUT, name_studies=True)
    follow(OUTPUT, name_studies=False)
    assert capsys.readouterr().err == "[ 1/12] oil: clean\n[ 1/12] clean\n"


def test_a_job_that_was_killed_counts_against_its_own_study():
    failures = follow(OUTPUT, name_studies=True).failures()
    assert failures.keys() == {"tin", "gold"}
    assert failures["tin"] == ["vixtail: rule arima failed in the study tin. Too few."]
    assert "rule typeset failed in the study gold. It ended without" in failures["gold"][0]
