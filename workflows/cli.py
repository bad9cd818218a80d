"""The `d2d` command."""

import atexit
import gc
import os
import sys

from d2dcore import InputError, __version__

from .process import environment
from .process.interrupts import exit_status, stop_on_signals
from .process.streams import outlive_the_terminal
from .text import without_carriage_returns, without_secrets

SUBCOMMANDS = ("ui", "verify", "sync", "inspect", "report", "keys", "sample", "template")
ON_WINDOWS = "the command does not run on Windows itself; install d2d in WSL (wsl --install)"


def main() -> int:
    """0 on success, 1 if a point or a check failed, 2 for bad input, 128 + signal if stopped."""
    if sys.platform == "win32":
        print(f"d2d: error: {ON_WINDOWS}", file=sys.stderr)
        return 2
    environment.set_defaults()
    environment.find_writable_caches()
    environment.draw_without_a_screen()
    environment.collect_garbage_seldom()
    stop_on_signals()
    outlive_the_terminal()
    arguments = without_carriage_returns(sys.argv[1:])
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
