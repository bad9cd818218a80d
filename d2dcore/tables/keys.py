"""What a user may say about a file. A key that is not set is detected."""

from typing import Literal

from d2dcore.contract.conditions import OWN_SECTION, When, chosen
from d2dcore.contract.keys import Keys, key

FROM_FILE = chosen(OWN_SECTION, "file")
TRAFFIC_FILE = When(
    "with traffic=file", "it is for traffic=file", lambda config: config.get("traffic") == "file"
)
ANY_FILE = When(
    "with topology=file or traffic=file",
    "it is for input files",
    lambda config: "file" in (config.get("topology"), config.get("traffic")),
)


class FileKeys(Keys, kw_only=True, when=FROM_FILE):
    encoding: str | None = key(None, "Of a text file, such as `gbk` or `cp1252`.")
    separator: str | None = key(None, "`comma`, `semicolon`, `tab`, `pipe` or `space`.")
    decimal: Literal["point", "comma"] | None = key(None, "The decimal mark.")
    sheet: str | None = key(None, "Of a workbook in which several hold a table.")
    header_row: int | None = key(None, "Counted from 1; 0 for none.", ge=0, le=10_000)
    bad_rows: Literal["refuse", "drop"] | None = key(None, "For a row with a bad value.")
    cell_column: str | None = key(
        None, "The id. A column is a name or a number; `+` joins several."
    )


class SiteKeys(FileKeys, kw_only=True, when=FROM_FILE):
    lat_column: str | None = key(None, "The latitude in degrees.")
    lon_column: str | None = key(None, "The longitude in degrees.")
    x_column: str | None = key(None, "Metres east.")
    y_column: str | None = key(None, "Metres north.")


class TimeKeys(FileKeys, kw_only=True, when=FROM_FILE):
    time_column: str | None = key(None, "The start of a sample or a flow.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = key(None, "Of day, month and year.")
    time_unit: Literal["ms", "s", "min", "h", "d"] | None = key(None, "Of times given as numbers.")
    timezone: str | None = key(None, "Of local times, such as `Europe/Rome`.")


class TrafficKeys(TimeKeys, kw_only=True, when=FROM_FILE):
    volume_column: str | None = key(None, "What was carried during the sample.")
    step_s: float | None = key(
        None, "Adds samples up into periods of this length.", unit="s", ge=0.001, le=1e9
    )
    repeats: Literal["refuse", "sum", "mean", "max"] | None = key(None, "For a repeated sample.")
    missing: Literal["zero", "interpolate", "refuse"] | None = key(None, "For a missing sample.")


class FlowKeys(TimeKeys, kw_only=True, when=FROM_FILE):
    end_column: str | None = key(None, "The end of a flow.")
    size_column: str | None = key(None, "The length of a flow, in seconds or as `h:mm:ss`.")


class Selection(Keys, kw_only=True):
    """Which rows of the input files to use."""

    cells: str | None = key(
        None, "Ids or patterns, as in `'007,north*'`; a comma makes no sweep here.", when=ANY_FILE
    )
    area: str | None = key(
        None,
        "South, west, north and east, in the site file's unit, as in `45.4,9.1,45.5,9.2`.",
        when=chosen("topology", "file"),
    )
    since: str | None = key(
        None,
        "The first time used, by the file's own clock, as in `2020-01-14T12:00`.",
        when=TRAFFIC_FILE,
    )
    before: str | None = key(None, "The first time left out.", when=TRAFFIC_FILE)


class ReadOptions(Selection, FlowKeys, TrafficKeys, SiteKeys, kw_only=True):
    """Settings for what a file of any kind leaves open. None means detect."""
