import shlex
import sys
from pathlib import Path

# In a checkout, relcore need not be installed.
CHECKOUT = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parents[1]
IN_CHECKOUT = (CHECKOUT / "relcore" / "__init__.py").is_file()
if IN_CHECKOUT:
    sys.path.insert(0, str(CHECKOUT))

from relcore.scheduling.plan import receipt
from relcore.scheduling.session import Session, cluster_group, result_pattern
from relcore.scheduling.stages import BATCHED
from relcore.scheduling.tasks import OUT_OF_DATE, WORK

RELCORE = Session(workflow, config, ancient)
SUMMARY = receipt("summary", "summary")


def worker_command(python):
    path = ["env", f"PYTHONPATH={CHECKOUT}"] if IN_CHECKOUT else []
    return [*path, python, "-P", "-m", "relcore.scheduling.worker"]


WORKER = worker_command(sys.executable)
JOB = shlex.join(worker_command("python") if RELCORE.conda else WORKER)
JOB = JOB.replace("{", "{{").replace("}", "}}") + " {output:q} {threads} 2>&1 | tee {log:q} >&2"
