"""The `d2d` command."""

import atexit
import gc
import io
import os
import sys

from d2dcore import InputError, __version__

from . import environment
from .interrupts import exit_status, stop_on_signals
from .text import without_secrets

SUBCOMMANDS = ("ui", "verify", "sync", "inspect", "report", "keys")


def main() -> int:
    """0 on success, 1 if a point or a check failed, 2 for bad input, 128 + signal if stopped."""
    environment.set_defaults()
    environment.collect_garbage_seldom()
    stop_on_signals()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A cell's name must not crash a terminal that lacks its script.
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = sys.argv[1:]
    if arguments == ["--version"]:
        print(f"d2d {__version__}")
        return 0
    try:
        if arguments and arguments[0] in SUBCOMMANDS:
            from .command.subcommands import run_subcommand

            return run_subcommand(arguments)
        from .command.sweeping import run_sweep_command

        return run_sweep_command(arguments)
    except InputError as error:
        print(f"d2d: error: {without_secrets(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        # All is cleaned up by now, but an inline task may still be inside a solver.
        sys.stdout.flush()
        os._exit(exit_status())
    except BrokenPipeError:
        # The reader, such as `head`, has left. Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    finally:
        # Collecting the large libraries at exit would take most of a second.
        atexit.register(gc.freeze)
