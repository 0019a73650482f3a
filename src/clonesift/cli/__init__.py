"""The command line. A command's module is imported only when that command runs."""

import atexit
import gc
import logging
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from clonesift.cli.lazy import LazyGroup
from clonesift.core.disk_space import DiskFullError, shortage_in
from clonesift.core.errors import InputError, known_as
from clonesift.core.version import __version__

# The modules of this folder that hold a command, in the order of --help.
COMMANDS = (
    "run",
    "count",
    "identity",
    "sift",
    "rvd2",
    "amplisolve",
    "graph",
    "clones",
    "bcrgt",
    "report",
    "simulate",
)


class _MainGroup(LazyGroup):
    def invoke(self, ctx: click.Context) -> None:
        """The one place where an expected failure becomes a message and an exit status."""
        try:
            super().invoke(ctx)
        except Exception as error:
            failure = error
            if not isinstance(error, DiskFullError) and (number := shortage_in(error)):
                failure = DiskFullError(number, "an output or a scratch file")
            is_expected = isinstance(failure, InputError | OSError) and not isinstance(error, BrokenPipeError)
            if ctx.params["debug"] or not is_expected:
                raise
            click.echo(f"error: {failure}", err=True)
            ctx.exit(2 if isinstance(failure, InputError) else 1)


class _LogFile(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """Stop at a full disk. logging would print a traceback and go on, and warnings would be lost."""
        if number := shortage_in(sys.exception()):
            raise DiskFullError(number, f"the log {self.baseFilename}")
        super().handleError(record)


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return ("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()


@click.group(
    cls=_MainGroup,
    modules=(*COMMANDS, "step"),
    attribute="command",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="clonesift", message="%(prog)s %(version)s")
@click.option("--debug", is_flag=True, help="Show the traceback of an error.")
@click.option("--quiet", is_flag=True, help="Log only warnings and errors.")
@click.option("--log", "log_file", metavar="FILE", help="Also write the log to this file.")
def clonesift(debug: bool, quiet: bool, log_file: str | None) -> None:
    """Tell what is in a mixed tumour sample."""
    log = logging.getLogger("clonesift")
    log.handlers = [
        logging.StreamHandler(),
        *([_LogFile(log_file, "w", "utf-8")] if log_file else []),
    ]
    for handler in log.handlers:
        handler.setFormatter(_Formatter())
    log.setLevel(logging.WARNING if quiet else logging.INFO)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    # No stage has large matrices, yet BLAS would start a thread for each core of the node.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A scheduler's kill then unwinds like any exit, and leaves no scratch files.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # Imports and tables make millions of objects, and no cycles. Searching them, also at exit, is a waste.
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)
    clonesift.main(arguments, prog_name="clonesift")


def task(*command: str) -> NoReturn:
    """Run a command as a pipeline task, whose log the pipeline collects."""
    from clonesift.io.input_names import read_input_names

    with known_as(read_input_names()):
        main(["--log", "task.log", *command, *sys.argv[1:]])
