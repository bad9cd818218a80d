"""Making what users type fit Hydra's grammar."""

import os
import re
import shlex

from d2dcore.contract.own_methods import OPTIONS

from ..settings import is_run_key
from ..text import without_secrets

FLAGS_WITH_VALUE = {
    *("--cfg", "-c", "--package", "-p", "--config-dir", "-cd", "--config-name", "-cn"),
    *("--config-path", "-cp", "--experimental-rerun"),
}
FLAGS_THAT_RUN = {"--config-dir", "-cd"}
SINGLE_TEXT = re.compile(
    r"out|tracking\.(uri|experiment)|executor\.address|select\.(cells|area)|.*\.separator"
)
SWEPT_TEXT = re.compile(
    r"instance|cell|select\..*|.*(\.path|_column|\.sheet|\.member|\.timezone|\.crs|\.unit)"
)
NAMES = re.compile(r".*(_column|\.sheet)|select\.where")


def for_hydra(arguments: list[str]) -> list[str]:
    """Flags first, paths quoted, and the default sweep where nothing scientific is named."""
    if {"-sc", "--shell-completion", "--info", "-i"} & set(arguments):
        return arguments
    flags, overrides = [], []
    words = iter(arguments)
    for word in words:
        if word in FLAGS_WITH_VALUE:
            flags += [word, next(words, "")]
        elif not word.startswith("-"):
            overrides.append(for_own_method(_quoted(word, arguments)))
        elif word not in ("-m", "--multirun"):
            flags.append(word)
    only_runs = all(flag.partition("=")[0] in FLAGS_THAT_RUN for flag in flags if flag[:1] == "-")
    if only_runs and all(is_run_key(key_of(override)) for override in overrides):
        overrides.append("experiment=default")
    if only_runs and "hydra.mode" not in map(key_of, overrides):
        # Hydra would take a config that it cannot compose for a single run, and fault the lists.
        flags.append("--multirun")
    return [*flags, *overrides]


def for_own_method(override: str) -> str:
    """Hydra adds a key that no config declares only if told to, and reads few paths unquoted."""
    key, _, value = override.partition("=")
    if key == "method" and ":" in value and not re.search("['\"]|^\\w+\\(", value):
        return f"method={','.join(literal(each.strip()) for each in value.split(','))}"
    return "++" * key.startswith(OPTIONS) + override


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def takes_text(key: str) -> bool:
    """Whether the command takes the key's value as text, even without quotes."""
    return bool(SINGLE_TEXT.fullmatch(key) or SWEPT_TEXT.fullmatch(key))


def as_typed(arguments: list[str], *, resuming: bool = False) -> str:
    kept = [word for word in arguments if not (resuming and key_of(word) == "force")]
    return shlex.join(["d2d", *map(without_secrets, kept)])


def _quoted(override: str, arguments: list[str]) -> str:
    """Names may hold spaces, brackets and any script. Commas sweep, unless such a path exists."""
    key, equals, value = override.partition("=")
    single = SINGLE_TEXT.fullmatch(key)
    if not takes_text(key) or value in ("", "null") or re.match("(null,)*['\"]", value):
        return override
    if single or os.path.lexists(value):
        texts = [value]
    elif NAMES.fullmatch(key):
        # A name may hold a comma, as Nokia's `PDCP SDU Volume, DL` does.
        texts = re.split(",(?! )", value)
        texts = [value] if len(texts) > 1 and _is_a_column(key, value, arguments) else texts
    else:
        texts = value.split(",")
    return key + equals + ",".join(map(literal, texts))


def _is_a_column(key: str, name: str, arguments: list[str]) -> bool:
    """Whether the file of the key's section has a column of this name."""
    section = key.partition(".")[0]
    given = {key_of(word): word.partition("=")[2] for word in arguments}
    if not (key.endswith("_column") and f"{section}.path" in given):
        return False
    from d2dcore.tables.inspection import has_column

    keys = {name: given.get(f"{section}.{name}") for name in ("encoding", "separator", "sheet")}
    return has_column(os.path.expanduser(given[f"{section}.path"]), name, keys)  # noqa: PTH111


def literal(text: str) -> str:
    """Quoted, so that Hydra reads it as this text."""
    not_interpolated = re.sub(r"(\\*)\$\{", r"\1\1\\${", with_home(text))
    # A backslash is an escape only before a quote, which the closing one is too.
    escaped = re.sub(r"\\+(?='|\Z)", r"\g<0>\g<0>", not_interpolated).replace("'", r"\'")
    return f"'{escaped}'"


def with_home(text: str) -> str:
    """Not every shell expands a tilde after `key=`."""
    return os.environ.get("HOME", "~") + text[1:] if text.startswith("~/") else text
