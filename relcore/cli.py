"""The `relcore` command. Each subcommand imports what it needs only when it runs."""

# ruff: noqa: E402
from relcore.core import startup

startup.quiet_interrupts()  # before the imports that take time

import os
import sys
from functools import cached_property
from pathlib import Path
from typing import Any

import click

from relcore import __version__
from relcore.core.errors import ConfigError, RelcoreError
from relcore.core.storage import BUNDLED

_FOLDER = click.Path(file_okay=False, path_type=Path)
_STUDY = click.argument("folder", type=_FOLDER, default=".")


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(0)
        except (RelcoreError, OSError) as error:
            click.echo(f"Error: {error}", err=True)
            sys.exit(getattr(error, "exit_status", 1))


class _Run(click.Command):
    """Everything after `--` is Snakemake's, even when no folder is named."""

    def parse_args(self, context: click.Context, arguments: list[str]) -> list[str]:
        cut = arguments.index("--") if "--" in arguments else len(arguments)
        context.obj = arguments[cut + 1 :]
        return super().parse_args(context, arguments[:cut])


class _Read(click.Command):
    """Has an option for each column of sites.csv that says how to read a file."""

    def get_params(self, context: click.Context) -> list[click.Parameter]:
        return [*self._options, *super().get_params(context)]

    @cached_property
    def _options(self) -> list[click.Option]:
        from relcore.config.reading import ReadOptions

        return [
            click.Option([f"--{name.replace('_', '-')}"], help=field.description)
            for name, field in ReadOptions.model_fields.items()
        ]


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="relcore")
def main() -> None:
    """Site hazard studies, from raw station records to failure probabilities.

    Exit status: 0 all done; 1 a site or input failed; 2 the call or the config is wrong.
    """
    startup.keep_to_one_core()


@main.command()
@click.argument("folder", type=_FOLDER)
@click.option(
    "--example",
    type=click.Choice(sorted(path.name for path in BUNDLED.glob("resources/examples/*"))),
    help="A study of one kind.",
)
@click.option(
    "--peakfq",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="The study of a PeakFQ .psf file.",
)
def init(folder: Path, example: str | None, peakfq: Path | None) -> None:
    """Write a study folder that runs as it stands."""
    from relcore.commands import init

    if example and peakfq:
        raise click.UsageError("Give --example or --peakfq, not both.")
    init.run(folder, example, peakfq)


@main.command()
@_STUDY
def check(folder: Path) -> None:
    """List every problem with a study's config, sites and inputs."""
    from relcore.commands import check

    sys.exit(check.run(folder))


@main.command(cls=_Run, options_metavar="[OPTIONS] [-- SNAKEMAKE OPTIONS]")
@_STUDY
@click.option("--cores", "-c", type=click.IntRange(min=1), help="Default: all of them.")
@click.option("--site", "sites", multiple=True, help="Run this site alone. May be repeated.")
@click.option("--dry-run", "-n", is_flag=True, help="Say what would be redone, and why.")
@click.pass_obj
def run(
    options: list[str], folder: Path, cores: int | None, sites: tuple[str, ...], dry_run: bool
) -> None:
    """Bring a study's results up to date."""
    try:
        import fcntl  # noqa: F401 (the workflow locks a study with it)
    except ImportError:
        raise ConfigError(
            "`relcore run` needs Linux or macOS, so on Windows run it under WSL, or work out one "
            "site at a time with `relcore.analyse` in Python."
        ) from None
    from relcore.commands import run

    sys.exit(run.run(folder, cores, sites, dry_run, options))


@main.command(cls=_Read)
@click.argument("paths", nargs=-1, required=True)
def read(paths: tuple[str, ...], **options: str | None) -> None:
    """Print a record as CSV, and on stderr how it was understood."""
    from relcore.commands import printing

    printing.record(paths, {name: value for name, value in options.items() if value is not None})


@main.command()
@click.argument("file", type=click.Path(path_type=Path))
def solve(file: Path) -> None:
    """Print a scenario's results as CSV."""
    from relcore.commands import printing

    printing.scenario(file)


@main.command()
@_STUDY
@click.option("--site", "sites", multiple=True, help="Fetch this site alone. May be repeated.")
def download(folder: Path, sites: tuple[str, ...]) -> None:
    """Fetch or update the records of sites that name a source."""
    from relcore.commands import download

    sys.exit(download.run(folder, sites))


@main.command()
@click.argument("old", type=_FOLDER)
@click.argument("new", type=_FOLDER)
@click.option(
    "--html", "page", type=click.Path(dir_okay=False, path_type=Path), help="Also write a page."
)
def diff(old: Path, new: Path, page: Path | None) -> None:
    """Say which design levels and verdicts differ between two results folders, and why."""
    from relcore.commands import diff

    diff.run(old, new, page)
