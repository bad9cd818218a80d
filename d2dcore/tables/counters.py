"""What a column of numbers counts, going by its name.

Names are taken apart into words, which also covers the vendors' counters: Huawei's
`L.Thrp.bits.DL`, Ericsson's `pmPdcpVolDlDrb`, Nokia's `PDCP SDU Volume, DL` and ZTE's `DL Data
Total Volume (Gbyte)`.
"""

import re
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache

from d2dcore.tables import names


class Measure(Enum):
    DATA = auto()
    """A volume, or a rate if its unit says so."""
    PRB_SHARE = auto()
    PRB_USED = auto()
    PRB_AVAILABLE = auto()
    OTHER = auto()
    """Surely no data: users, Erlangs, attempts, a share, one user's speed."""
    UNKNOWN = auto()


@dataclass(frozen=True)
class Unit:
    name: str
    bits: float
    per_second: bool = False


@dataclass(frozen=True)
class Meaning:
    measure: Measure
    direction: str | None = None
    """`down` or `up`."""
    unit: Unit | None = None
    is_rate: bool = False
    is_part: bool = False
    """It counts only some of the data, such as one bearer class."""


DOWN = {"dl", "downlink", "download", "down", "downstream", "dlink"}
UP = {"ul", "uplink", "upload", "up", "upstream", "ulink"}
DATA = {
    "volume",
    "vol",
    "traffic",
    "payload",
    "bits",
    "bytes",
    "octets",
    "volumen",
    "traffico",
    "trafic",
}
SPEED = {"throughput", "thp", "thrp", "thput", "tput", "bitrate"}
USERS = {"user", "users", "ue", "ues", "subscriber", "subscribers", "subs"}
NOT_DATA = {
    *("erl", "erlang", "erlangs", "tch", "sdcch", "rrc", "conn", "connected", "connections"),
    *("att", "attempt", "attempts", "succ", "success", "drop", "fail", "failure", "loss", "bler"),
    *("count", "cnt", "number", "num", "calls", "sms", "sessions", "packets", "pkts", "pkt"),
    *("ratio", "percent", "pct", "share", "availability", "cqi", "mcs", "sinr", "rsrp", "rsrq"),
    *("delay", "latency", "duration", "minutes", "id"),
}
PARTS = {
    "qci",
    "5qi",
    "qi",
    "tti",
    "last",
    "srb",
    "volte",
    "voice",
    "voip",
    "scell",
    "ca",
    "max",
    "peak",
}
PREFIXES = "kmgt"
KILOBIT, BYTE, BIT = Unit("kbit", 1e3), Unit("B", 8), Unit("bit", 1)
VENDOR_UNITS = {
    r"pm(pdcpvol|radiothpvol)[du]l.*": KILOBIT,
    r"pmmacvol[du]l.*": BYTE,
    r"nthpvol[du]l.*": KILOBIT,
    r"lthrpbits.*": BIT,
}
"""For counters whose names leave the unit out, by their letters alone."""
NOKIA_COUNTERS = {"m8012c19": "up", "m8012c20": "down"}
"""The PDCP volumes, by number."""
_UNIT = re.compile(
    r"(?<![a-z0-9])([kmgt]?)(i?)(bits?|bytes?|octets?|b)(ps|/s(?:ec)?|_per_s(?:ec)?)?(?![a-z0-9])",
    re.IGNORECASE,
)


def unit_in(text: str) -> Unit | None:
    """The last unit of data that `text` names. `Mb` is bits; `MB` and `mb` are bytes."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[KMGT]i?[Bb])", " ", text)
    for prefix, binary, kind, per in reversed(_UNIT.findall(spaced)):
        if kind.lower() == "b" and not (prefix or per or text.strip("()[] ") in ("b", "B")):
            continue
        if kind.lower() != "b":
            in_bits = kind.lower().startswith("bit")
        elif per:
            in_bits = kind == "b" or per == "PS"
        else:
            in_bits = kind == "b" and (prefix.isupper() or not prefix)
        power = PREFIXES.index(prefix.lower()) + 1 if prefix else 0
        letter = "k" if power == 1 and not binary else prefix.upper() + binary.lower()
        name = letter + ("bit" if in_bits else "B") + "/s" * bool(per)
        return Unit(name, (1024 if binary else 1000) ** power * (1 if in_bits else 8), bool(per))
    return None


@lru_cache(100_000)
def meaning_of(name: str) -> Meaning:
    words = {word.rstrip("0123456789") or word for word in names.words(name)}
    letters = "".join(names.words(name))
    down, up = bool(words & DOWN) or "下行" in name, bool(words & UP) or "上行" in name
    down, up = down or letters == "bytesdown", up or letters == "bytesup"
    direction = NOKIA_COUNTERS.get(letters) or (None if down == up else "down" if down else "up")
    if words & {"prb", "prbs", "rb"} or re.search(r"(?<![a-z])prb", letters):
        return Meaning(_of_blocks(name, words), direction, is_part=bool(words & PARTS - {"tti"}))
    vendor = (unit for pattern, unit in VENDOR_UNITS.items() if re.fullmatch(pattern, letters))
    unit = unit_in(name) or next(vendor, None)
    is_volume = bool(words & DATA - {"traffic"}) or bool(unit and not unit.per_second)
    is_rate = bool(unit.per_second if unit else words & SPEED and not is_volume)
    found = Meaning(
        Measure.DATA, direction, unit, is_rate, bool(words & PARTS) or "lasttti" in letters
    )
    counts_other = words & (NOT_DATA | {"time", "rate"}) or re.search("%|率|用户|话务", name)
    if (words & USERS and not is_volume) or "%" in name or (counts_other and not unit):
        return replace(found, measure=Measure.OTHER)
    if words & {"voice", "volte", "cs"} and not (unit or is_volume):
        return replace(found, measure=Measure.OTHER)
    named = words & DATA or re.search("流量|业务量", name) or letters in NOKIA_COUNTERS
    bare_direction = direction and not words - DOWN - UP - {"total", "data", "上行", "下行"}
    return (
        found if named or unit or is_rate or bare_direction else Meaning(Measure.UNKNOWN, direction)
    )


def _of_blocks(name: str, words: set[str]) -> Measure:
    if words & {"interference", "noise", "ni", "rssi", "distr", "efficiency"}:
        return Measure.OTHER
    if re.search(r"util|usage|rate|ratio|load|occup|percent|pct|%|利用率", name.lower()):
        return Measure.PRB_SHARE
    if words & {"avail", "available", "total"} and not words & {"used"}:
        return Measure.PRB_AVAILABLE
    if words & {"used"}:
        return Measure.PRB_USED
    return Measure.PRB_SHARE if not words - DOWN - UP - {"prb", "avg"} else Measure.OTHER
