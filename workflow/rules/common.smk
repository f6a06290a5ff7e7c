import sys
from pathlib import Path

# In a checkout, relcore need not be installed.
CHECKOUT = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parents[1]
if (CHECKOUT / "relcore" / "__init__.py").is_file():
    sys.path.insert(0, str(CHECKOUT))

from relcore.commands.check import require_models
from relcore.scheduling.directives import Directives
from relcore.scheduling.rules import RESULT_PATTERN
from relcore.scheduling.session import Session
from relcore.scheduling.stages import STAGE_NAMES

# The study. It reads config/config.yaml and its table of sites, and stops on a wrong setting.
# When the jobs are planned, it cuts the sites into batches and finds those that must be redone.
#
#   environment        The jobs' conda environment, if conda is in use.
#   shell(module)      The command that runs relcore/scheduling/MODULE.py.
#   batch_tables(s)    The status tables of all batches for the stage s.
#   stages_in_use()    The stages that have work in this study, such as `pool` if it has regions.
#   file_inputs(file)  The last status table of the batch that writes this result.
#   marker(...)        The file that marks a site's results as out of date.
#   refresh_summary()  Rewrites the summary after a run that stopped short of it.
#   finish()           Does that too, and exits with an error if a site has failed.
RELCORE = Session(workflow, config, ancient, require_models)

SUMMARY = "results/index.html"
STAGE_TABLE = "results/.work/stages/{stage}.jsonl"

# What the rules ask of a batch. Most of these give a function of the wildcard `batch`.
#
#   table(stage)          Its status table, results/.work/batches/BATCH/STAGE.jsonl.
#   linked_tables(stage)  The same for the other batches on which it depends. Sites depend on their
#                         regions, and regions and scenarios on their sites.
#   made_files            Those of its raw files that a rule of the user's makes.
#   stale_list(stage)     A file that RELCORE writes while planning, which lists the sites to redo.
#                         It is newer than the table if it lists any. This is how Snakemake learns
#                         of what it cannot see, such as a site's deleted file or its last failure.
#   settings(keys)        Its values of those keys of the config. A key is listed at its first use
#                         for sites, regions, pairs or scenarios. Later stages may use it too.
#                         RELCORE derives `members`, `others`, `pair` and `scenario` from the study.
#   columns(stage)        A digest of the columns of sites.csv that the stage is the first to use.
#   fingerprint           A digest of the names, sizes and times of its raw files.
#   log(stage)            Its log, results/.work/logs/BATCH.STAGE.log.
#   group(stage)          The cluster job that it shares with the batch's neighbouring stages.
#   threads               Its share of the cores.
#   memory, minutes(n)    What a cluster job asks for, which grows with each attempt.
#   command(stage)        Calls `run` of relcore/stages/STAGE.py for each site that needs it.
#
# The params only tell Snakemake when to run a job again.
# The job reads its sites and settings from a file that RELCORE writes in results/.work/runs/.
BATCH = Directives(RELCORE)
