import pytest

from relcore.scheduling.launch import only_asks


@pytest.mark.parametrize("option", ["-n", "-np", "-nF", "-Fn", "--dry-run", "--rulegraph"])
def test_options_that_describe_the_study_show_what_snakemake_prints(option):
    assert only_asks([option])


@pytest.mark.parametrize("option", ["-F", "-kp", "--forcerun", "--nolock", "summary"])
def test_other_options_run_it(option):
    assert not only_asks([option])
