"""The logger plugin by which `relcore run` learns what Snakemake did. Its name is prescribed."""

from logging import LogRecord

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent


class LogHandler(LogHandlerBase):
    writes_to_stream = False
    writes_to_file = False
    has_filter = True  # so that --quiet hides nothing from it
    has_formatter = True
    needs_rulegraph = False

    def emit(self, entry: LogRecord) -> None:
        # Every run of Snakemake imports every plugin, and most have no use for relcore.
        from relcore.scheduling.events import Event, record

        fields = vars(entry)
        match fields.get("event"):
            case LogEvent.JOB_INFO | LogEvent.GROUP_INFO:
                record(Event("job"))
            case LogEvent.JOB_ERROR:
                is_ours = any(".work/logs/" in str(log) for log in fields.get("log") or ())
                record(Event("failed_stage" if is_ours else "failed_rule", fields["rule_name"]))
            case LogEvent.GROUP_ERROR:
                record(Event("failed_group", fields["groupid"]))
            case LogEvent.ERROR:
                record(Event("snakemake_error", entry.getMessage()))
