"""What a user may say about a file. A key that is not set is detected."""

from typing import Literal

from d2dcore.contract.conditions import OWN_SECTION, When, chosen
from d2dcore.contract.keys import Keys, key

FROM_FILE = chosen(OWN_SECTION, "file")
TRAFFIC_FILE = (
    When("with traffic=file", "this study reads no traffic", lambda config: "traffic" in config),
    chosen("traffic", "file"),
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
    sheet: str | None = key(None, "A workbook's sheet, or a GeoPackage's layer.")
    member: str | None = key(None, "The files to take from a zip archive: a name or a pattern.")
    header_row: int | None = key(None, "Counted from 1; 0 for none.", ge=0, le=10_000)
    bad_rows: Literal["refuse", "drop"] | None = key(None, "For a row with a bad value.")
    cell_column: str | None = key(
        None, "The id. A column is a name or a number; `+` joins several."
    )
    site_column: str | None = key(None, "The site of each cell; `none` to use no such column.")
    operator_column: str | None = key(None, "The operator of each cell, or `none`.")
    technology_column: str | None = key(None, "Such as LTE or UMTS, or `none`.")


class SiteKeys(FileKeys, kw_only=True, when=FROM_FILE):
    lat_column: str | None = key(None, "The latitude in degrees.")
    lon_column: str | None = key(None, "The longitude in degrees.")
    x_column: str | None = key(None, "Metres east.")
    y_column: str | None = key(None, "Metres north.")
    position_column: str | None = key(None, "Both coordinates: as a pair, as WKT or as GeoJSON.")
    crs: str | None = key(None, "The reference system of x and y, such as `EPSG:27700`.")
    merge_m: float | None = key(
        None,
        "Sectors this close to each other are one site: by default 30, or 5 if the ids are those "
        "of sites or the study is `routing`. With 0, only equal positions are.",
        unit="m",
        ge=0,
        le=10_000,
    )
    azimuth_column: str | None = key(None, "In degrees clockwise from north, or `none`.")
    height_column: str | None = key(None, "Of the antenna above the ground, or `none`.")
    frequency_column: str | None = key(None, "The carrier's frequency or 3GPP band, or `none`.")
    bandwidth_column: str | None = key(None, "The carrier's bandwidth, or `none`.")


class TimeKeys(FileKeys, kw_only=True, when=FROM_FILE):
    time_column: str | None = key(None, "The start of a sample or a flow.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = key(None, "Of day, month and year.")
    time_unit: Literal["ms", "s", "min", "h", "d"] | None = key(None, "Of times given as numbers.")
    timezone: str | None = key(None, "Of local times, such as `Europe/Rome`.")


class TrafficKeys(TimeKeys, kw_only=True, when=FROM_FILE):
    volume_column: str | None = key(None, "What was carried during the sample.")
    downlink_column: str | None = key(None, "The downlink's part of it, or `none`.")
    uplink_column: str | None = key(None, "The uplink's part of it, or `none`.")
    unit: str | None = key(
        None, "Of those columns: a volume such as `GB`, or a rate such as `Mbit/s`."
    )
    prb_downlink_column: str | None = key(
        None, "The downlink's PRB utilisation; or `USED+AVAILABLE`; or `none`."
    )
    prb_uplink_column: str | None = key(None, "The same for the uplink.")
    prb_unit: Literal["percent", "share"] | None = key(None, "Whether a full cell has 100 or 1.")
    step_s: float | None = key(
        None,
        "Adds samples up into periods of this length; without times, a sample's length.",
        unit="s",
        ge=0.001,
        le=1e9,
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
    where: str | None = key(
        None,
        "Rows by any column, as in `'operator=O2;radio=LTE/NR'`: `;` is and, `/` is or, `!=` is "
        "not. Values are patterns, in any letter case.",
        when=ANY_FILE,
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
