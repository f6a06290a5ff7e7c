"""A Python that has imported its libraries already, for the tests that start many processes.

A run of the workflow starts nine processes, and each would spend a second on imports.
Here a server does the imports once, and forks a process whenever the `executable` is run.
That process has the caller's streams, folder and environment, but not its signals or limits.
"""

import json
import os
import runpy
import socket
import socketserver
import subprocess
import sys
import traceback
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from pathlib import Path
from tempfile import TemporaryDirectory

from relcore.config.settings import Config, Settings
from relcore.scheduling.software import code_digest
from relcore.scheduling.stages import STAGES

CLIENT = """
import json, os, socket, sys
server = socket.socket(socket.AF_UNIX)
server.connect(sys.argv[1])
socket.send_fds(server, [b" "], [0, 1, 2])
server.sendall(json.dumps([sys.argv[2:], os.getcwd(), dict(os.environ)]).encode() + b"\\n")
sys.exit(server.recv(1)[0])
"""
IMPORTED = (
    "snakemake.report",
    "smart_open",
    "pandas",
    "openpyxl",
    "relcore.api",
    "relcore.report.gallery",
    "relcore.commands.check",
    "relcore.commands.run",
    "relcore.reliability.scenarios",
    *(f"relcore.stages.{stage.name}" for stage in STAGES),
)


@cache
def executable():
    """The path of a program that takes `-m`, `-c` or a script, with or without `-P`."""
    server = subprocess.Popen([sys.executable, "-P", __file__], stdout=subprocess.PIPE, text=True)
    with server.stdout:
        path = server.stdout.readline().strip()
    assert path, "the server did not start"
    return path


class Server(socketserver.ForkingMixIn, socketserver.UnixStreamServer):
    parent = os.getppid()

    def service_actions(self):
        super().service_actions()
        if os.getppid() != self.parent:  # the tests have ended
            sys.exit()


class Call(socketserver.StreamRequestHandler):
    def handle(self):
        _, streams, _, _ = socket.recv_fds(self.request, 1, 3)
        arguments, folder, environment = json.loads(self.rfile.readline())
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
            os.close(stream)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        status = exit_status(arguments)
        sys.stdout.flush()
        sys.stderr.flush()
        self.wfile.write(bytes([status]))


def exit_status(arguments):
    try:
        run(arguments)
    except SystemExit as stop:
        if not isinstance(stop.code, str):
            return stop.code or 0
        print(stop.code, file=sys.stderr)
        return 1
    except Exception:
        traceback.print_exc()
        return 1
    return 0


def run(arguments):
    is_safe = arguments[0] == "-P"
    option, *rest = arguments[1:] if is_safe else arguments
    is_script = not option.startswith("-")
    sys.argv = [option, *rest] if is_script else rest
    sys.path[:0] = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    if not is_safe:
        sys.path.insert(0, os.path.dirname(option) if is_script else os.getcwd())
    forget_relcore_if_another_is_found()
    if is_script:
        runpy.run_path(option, run_name="__main__")
    elif option == "-m":
        runpy.run_module(rest[0], run_name="__main__")
    else:
        exec(rest[0], {"__name__": "__main__"})


def forget_relcore_if_another_is_found():
    """Some tests change a copy of the package."""
    found = PathFinder.find_spec("relcore")
    if found and found.origin != sys.modules["relcore"].__file__:
        for name in [name for name in sys.modules if name.partition(".")[0] == "relcore"]:
            del sys.modules[name]


def warm_up():
    for module in IMPORTED:
        import_module(module)
    import_module("snakemake.cli").get_argument_parser()  # which loads the plugins
    for model in (Config, Settings):
        model.model_rebuild()
    code_digest(draws=False)


def serve(folder):
    warm_up()
    (folder / "client.py").write_text(CLIENT)
    stand_in = folder / "python"
    stand_in.write_text(
        f'#!/bin/sh\nexec "{sys.executable}" -IS "{folder}/client.py" "{folder}/socket" "$@"\n'
    )
    stand_in.chmod(0o755)
    sys.executable = str(stand_in)  # with which relcore starts Snakemake and the jobs
    with Server(str(folder / "socket"), Call) as server:
        print(stand_in, flush=True)
        server.serve_forever()


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        serve(Path(name))
