"""Two kinds of rule for import-linter, which `pyproject.toml` names."""

import sys

import networkx as nx
from importlinter import Contract, ContractCheck, fields, output

EVERYWHERE = (
    *("numpy", "pydantic", "typing_extensions"),
    *(f"d2dcore.{name}" for name in ("arrays", "errors", "limits", "messages", "status")),
    *("d2dcore.contract", "d2dcore.tolerances"),
    # A study's keys take some of theirs from these.
    *("d2dcore.network.constants", "d2dcore.tables.keys", "d2dcore.tables.sources"),
)
"""What solves nothing, and so is open to every checker."""


class _Rule(Contract):
    def check(self, graph, verbose):
        faults = sorted(self.faults(graph))
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check):
        for fault in check.metadata["faults"]:
            output.print_error(fault)


class Allowed(_Rule):
    """All that a module reaches, however indirectly, must be listed. A name covers its package."""

    module = fields.StringField()
    may_import = fields.ListField(subfield=fields.StringField())

    def faults(self, graph):
        own = {name for name in graph.modules if _is_within(name, [self.module])}
        reached = {each for name in own for each in graph.find_upstream_modules(name)} - own
        for name in reached:
            is_standard = name in sys.stdlib_module_names
            if not (is_standard or _is_within(name, [*EVERYWHERE, *self.may_import])):
                chains = filter(None, (graph.find_shortest_chain(start, name) for start in own))
                yield " -> ".join(min(chains, key=len))
        for name in self.may_import:
            if not any(_is_within(each, [name]) for each in reached):
                yield f"{name} is allowed, but not imported"


class NoCircles(_Rule):
    """Imports within functions and for type checking count too."""

    def faults(self, graph):
        imports = nx.DiGraph(
            (name, imported)
            for name in graph.modules
            for imported in graph.find_modules_directly_imported_by(name)
        )
        for circle in nx.strongly_connected_components(imports):
            if len(circle) > 1:
                yield " -> ".join(start for start, _ in nx.find_cycle(imports.subgraph(circle)))


def _is_within(name, packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)
