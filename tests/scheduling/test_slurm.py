"""Slurm: its refusals with stand-in commands, and whole runs on a one-node cluster."""

import os
import shutil
import subprocess
from types import SimpleNamespace

import pytest
from support import COMMAND, ROOT, fresh_copy

from relcore import ConfigError, RelcoreError
from relcore.scheduling import slurm

PROFILE = ("--profile", ROOT / "workflow/profiles/slurm")
SOUND = {
    "sacct": "echo physics",
    "sacctmgr": "echo physics",
    "sbatch": "true",
    "scontrol": "echo 'MinJobAge = 300 sec'",
    "sinfo": "echo 'main* 2-00:00:00'; echo 'short 30:00'",
    "squeue": "true",
    "sshare": "echo physics",
}
REFUSAL = "Invalid account or account/partition combination specified"
NO_ACCOUNTING = "Slurm accounting storage is disabled"


def failing(message):
    return f"echo '{message}' >&2; exit 1"


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """Makes PATH hold only stand-ins for Slurm's commands. One given as None is absent."""

    def install(**scripts):
        (folder := tmp_path / "bin").mkdir()
        for name in ("which", "bash", "env"):
            (folder / name).symlink_to(shutil.which(name))
        for name, script in (SOUND | scripts).items():
            if script:
                (folder / name).write_text(f"#!/bin/sh\n{script}\n")
                (folder / name).chmod(0o755)
        monkeypatch.setenv("PATH", str(folder))

    return install


def check(status_command="squeue", **resources):
    settings = SimpleNamespace(
        status_command=status_command,
        init_seconds_before_status_checks=10,
        qos=None,
        reservation=None,
    )
    return slurm.check([{"runtime": 75, **resources}], settings)


@pytest.mark.parametrize(
    ("scripts", "asked", "said"),
    [
        ({"sbatch": failing(REFUSAL)}, {}, f"--account=physics.*{REFUSAL}"),
        ({}, {"slurm_account": "wrong"}, "wrong appears to be invalid.*physics"),
        ({}, {"slurm_extra": "--job-name=mine"}, "not allowed"),
        ({"sacct": None}, {}, "`sacct` is not on PATH.*slurm_account"),
        ({"sacctmgr": None}, {"slurm_account": "physics"}, "`sacctmgr` is not on PATH"),
        ({"sacct": failing(NO_ACCOUNTING)}, {"status_command": "sacct"}, NO_ACCOUNTING),
        ({"scontrol": "echo 'MinJobAge = 120 sec'"}, {}, "after 120 seconds"),
        ({"squeue": None}, {}, "login node"),
    ],
)
def test_what_would_hang_or_fail_unexplained_is_refused(cluster, scripts, asked, said):
    cluster(**scripts)
    with pytest.raises(ConfigError, match=said):
        check(**asked)


def test_a_controller_that_is_down_is_not_the_users_mistake(cluster):
    cluster(squeue=failing("Unable to contact slurm controller"))
    with pytest.raises(RelcoreError, match="Unable to contact") as raised:
        check()
    assert raised.value.exit_status == 1


def test_a_named_account_needs_no_sacct_and_a_short_partition_is_a_warning(cluster):
    cluster(sacct=None)
    assert check(slurm_account="physics") == []
    [warning] = check(slurm_account="physics", slurm_partition="short")
    assert "30 minutes in the partition short, and a job asks for 75" in warning


def test_nodes_that_are_down_do_not_stop_jobs_from_queueing(cluster):
    cluster(sbatch=failing("allocation failure: Requested node configuration is not available"))
    assert "nodes are down" in check()[0]


def test_a_run_with_a_wrong_account_ends_with_slurms_message(cluster, finished, tmp_path):
    study = fresh_copy(finished, tmp_path / "copy")
    cluster(sbatch=failing(REFUSAL))
    resources = ("--default-resources", "slurm_account=wrong")
    done = study.run("--", *PROFILE, *resources, "--set-resources", "fit_batch:mem_mb=9000")
    assert done.returncode == 2
    assert REFUSAL in done.stderr
    assert "--account=wrong --mem=9000" in done.stderr


@pytest.mark.system
def test_slurm_gives_the_same_tables(finished, tmp_path):
    if not (sandbox := os.environ.get("RELCORE_SLURM_SANDBOX")):
        pytest.skip("RELCORE_SLURM_SANDBOX does not name a script that provides a Slurm cluster")
    study = fresh_copy(finished, tmp_path / "my study é")
    study.configure(reports=False, batch_size=2)
    command = ["bash", sandbox, *COMMAND, "run", study.folder, "--", *PROFILE]
    subprocess.run(
        [*command, "--slurm-init-seconds-before-status-checks", "2"], check=True, timeout=400
    )
    assert (study.results / "relcore.log").read_text().count("submitted with SLURM jobid") == 2
    assert study.files() == finished.files()
