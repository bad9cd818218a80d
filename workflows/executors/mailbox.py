"""Notes from a task to the driver, in Ray's own key-value store, which needs no process of ours.

That store is no public part of Ray. Without it, notes are lost and all else works.
"""

from typing import Any

NAMESPACE = "d2d"


def post(key: str, note: str) -> None:
    """An empty note takes back the last one."""
    if note:
        _call("put", key, note.encode())
    else:
        _call("del", key)


def take(key: str) -> str | None:
    if note := _call("get", key):
        _call("del", key)
    return note.decode() if note else None


def _call(verb: str, *arguments: Any) -> Any:
    try:
        from ray.experimental import internal_kv

        return getattr(internal_kv, f"_internal_kv_{verb}")(*arguments, namespace=NAMESPACE)
    except (ImportError, AttributeError, TypeError):
        return None
