"""Results as Markdown, ready for the docs."""

import os
import platform

from d2dcore.workflows.versions import versions


def print_machine():
    packages = ", ".join(f"{name} {version}" for name, version in versions().items())
    print(f"{platform.machine()}, {os.cpu_count()} cores; {packages}")


def print_header(*names):
    print()
    print_row(*names)
    print_row(*["---"] * len(names))


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
