import json
import os
import shlex
import subprocess
import sys
import uuid
from functools import cache
from pathlib import Path

# In a checkout, relcore need not be installed.
CHECKOUT = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parents[1]
IN_CHECKOUT = (CHECKOUT / "relcore" / "__init__.py").is_file()
if IN_CHECKOUT:
    sys.path.insert(0, str(CHECKOUT))

from relcore.config.study import load_study
from relcore.core.errors import RelcoreError
from relcore.scheduling.plan import ONLY, RUNS, STAGE_NAMES, Plan, receipt, receipt_before
from relcore.scheduling.tasks import SUMMARY_STATE

WITH_CONDA = any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)
WORKER = shlex.join(
    [
        *(["env", f"PYTHONPATH={CHECKOUT}"] if IN_CHECKOUT else []),
        "python" if WITH_CONDA else sys.executable,
        *("-P", "-m", "relcore.scheduling.worker"),
    ]
)
JOB = WORKER.replace("{", "{{").replace("}", "}}") + " {output:q} 2>&1 | tee {log:q} >&2"
RUN = uuid.uuid4().hex[:12]


def or_exit(action):
    """A user's mistake is a message, not a traceback."""
    try:
        return action()
    except (RelcoreError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(getattr(error, "exit_status", 1))


if ONLY in os.environ:
    config["only"] = json.loads(os.environ[ONLY])

# A cluster job reads its work from a file, and needs neither the study nor a plan.
STUDY = None if workflow.remote_exec else or_exit(lambda: load_study(Path(), config))


@cache
def plan():
    asked = workflow.dag_settings
    names = [*STAGE_NAMES, "solve", "summary"]
    forced = {*asked.forcerun, *(asked.targets if asked.forcetargets else ())}
    made = Plan(
        RUN,
        STUDY,
        config,
        cores=1 if workflow.non_local_exec else workflow.resource_settings.cores or 1,
        forced=[name for name in names if asked.forceall or {name, f"{name}_batch"} & forced],
        files=[target for target in map(str, asked.targets) if target.startswith("results/")],
    )
    print(made.explanation(), file=sys.stderr)
    return made


def start_run():
    or_exit(plan().start)


def everything(wildcards):
    return receipt(RUN, "summary", "summary") if plan().needs_summary else SUMMARY_STATE


def behind_file(wildcards):
    """Snakemake would take a file that exists for current, while only the plan can tell."""
    if plan().needs_summary:
        workflow.dag.forcerules.add(workflow.get_rule("result_file"))
    return everything(wildcards)


def end_run():
    """A run that stopped at some stage has changed what is current, so the summary must follow."""
    last = receipt(RUN, "summary", "summary")
    if plan().batches and not Path(last).exists():
        if subprocess.call(f"{WORKER} {last}", shell=True):
            sys.exit(1)
