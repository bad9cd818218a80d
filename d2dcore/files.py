"""Which files a path stands for. Nothing heavy is imported."""

import glob
from pathlib import Path, PurePath

from d2dcore.errors import InputError

TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".tab", ".txt", ".dat", ".gz", ".bz2", ".xz", ".zip"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".pq", ".geojson"),
)
GIS_SUFFIXES = (".shp", ".gpkg", ".kml", ".kmz")
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
BALANCE_TABLES = ("users", "links", "demands")
DIMENSIONING_TABLES = ("cells", "users", "routes", "traffic")
AUCTION_TABLES = ("bids", "devices", "users", "stations", "slots")


def files_behind(path: str | Path) -> list[Path]:
    """A file; a folder's tables; the matches of a pattern; or several of these joined by `+`."""
    path = Path(path)
    if path.is_dir():
        inside = sorted(file for file in path.rglob("*") if file.is_file())
        # A map beside a folder's tables shows them, and is no further table.
        found = [file for file in inside if is_table(file.relative_to(path))] or [
            file for file in inside if is_table(file.relative_to(path), GIS_SUFFIXES)
        ]
        if not found:
            raise InputError(f"{path}: the folder holds no table (CSV, xlsx, Parquet, ...)")
        return found
    if path.exists():
        return [path]
    if matches := sorted(glob.glob(str(path))):  # noqa: PTH207
        return [file for match in matches for file in files_behind(match)]
    parts = str(path).split("+")
    if len(parts) > 1 and parts[0] and glob.glob(parts[0]):  # noqa: PTH207
        return [file for part in parts for file in files_behind(part)]
    return [path]


def companions(path: Path) -> list[Path]:
    """The other parts of a shapefile."""
    if path.suffix.lower() != ".shp":
        return []
    parts = (path.with_suffix(case(part)) for part in SHAPEFILE_PARTS for case in (str, str.upper))
    return [part for part in parts if part.is_file()]


def is_table(name: PurePath, also: tuple[str, ...] = ()) -> bool:
    """Not a hidden file, a lock of Excel's, or the notes that come with an export."""
    aside = any(part.startswith((".", "~$", "__MACOSX")) for part in name.parts)
    notes = name.stem.lower() in ("readme", "license", "licence")
    return name.suffix.lower() in (*TABLE_SUFFIXES, *also) and not aside and not notes


def bare_name(name: str | PurePath) -> str:
    path = PurePath(name)
    while path.suffix.lower() in (*TABLE_SUFFIXES, *GIS_SUFFIXES):
        path = path.with_suffix("")
    return path.name


def tables_in(folder: str | Path, names: tuple[str, ...]) -> list[Path]:
    """For each name the folder's table of that name, in any format; `NAME.csv` if it has none."""
    folder = Path(folder)
    present = sorted(folder.iterdir()) if folder.is_dir() else []
    tables = []
    for name in names:
        plain = folder / f"{name}.csv"
        found = [f for f in present if is_table(Path(f.name)) and bare_name(f).lower() == name]
        if len(found) > 1 and plain not in found:
            raise InputError(f"{folder}: both {found[0].name} and {found[1].name}; keep one")
        tables.append(found[0] if len(found) == 1 else plain)
    return tables
