"""Writing `report.html` and its figures."""

import base64
import hashlib
import importlib
import io
import json
import re
import warnings
from collections import Counter, defaultdict
from contextlib import suppress
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

from d2dcore.errors import InputError
from d2dcore.status import Status

from .. import display
from ..output import NOT_SOLVED, is_cut_off, outcome_of
from ..results import swept_points
from ..store import Record, Store, StoreError
from ..text import counted
from ..versions import build_id
from . import FIGURES, PAGE

if TYPE_CHECKING:
    from ..adapter import Chart

MOST_LISTED = 100
DPI = 130
LIBRARIES = (
    "matplotlib.figure",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "jinja2",
    "pandas",
    "pyarrow.dataset",
)
SOLVED = (Status.OPTIMAL, Status.FEASIBLE)


def report_folder(out: Path, point: str | None) -> int:
    store = Store(out)
    store.require_sweep()
    try:
        with store.locked(lambda: display.waiting_for_folder(out)):
            display.say(f"Report: {write_report(store, point=point, force=True)}")
    except StoreError as error:
        raise InputError(str(error)) from None
    return 0


def load_libraries() -> None:
    """Those that a report needs. One that fails to load will say so when the report is written."""
    with suppress(Exception):
        for name in LIBRARIES:
            importlib.import_module(name)


def write_report(store: Store, *, point: str | None = None, force: bool = False) -> Path:
    """The caller holds the store's lock. A report of the same results is kept, unless `force`."""
    sweep, points = store.require_sweep(), swept_points(store)
    if point and not any(id_ == point and r and r["status"] in SOLVED for id_, _, r in points):
        raise InputError(
            f"--point: {point} is not a solved point of the last sweep in {store.folder}"
        )
    results = [[id_, axes, record and record["result"]] for id_, axes, record in points]
    stamp = hashlib.sha256(
        json.dumps([build_id(), sweep["command"], point, results]).encode()
    ).hexdigest()
    page = store.folder / PAGE
    if not force and page.is_file() and (store.folder / FIGURES).is_dir():
        with page.open("rb") as file:
            if stamp.encode() in file.read(500):
                return page

    import jinja2

    by_study = defaultdict(list)
    for _, axes, record in points:
        if record and record["status"] in SOLVED:
            by_study[record["config"]["study"]].append((axes, record))
    files: dict[str, bytes] = {}
    sections = [
        _section(store, name, own, point, f"{name}_" * (len(by_study) > 1), files)
        for name, own in by_study.items()
    ]
    statuses = Counter(record["status"] if record else "failed" for _, _, record in points)
    versions = defaultdict(set)
    for _, _, record in points:
        for name, version in record["versions"].items() if record else ():
            versions[name].add(version)
    template = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    html = jinja2.Template(template, autoescape=True, trim_blocks=True).render(
        stamp=stamp,
        title=store.folder.resolve().name,
        command=sweep["command"],
        counts=f"{counted(len(points), 'point')}: "
        + ", ".join(f"{n:,} {s}" for s, n in statuses.items()),
        sections=sections,
        unproven=_unproven(points),
        doubts=Counter(doubt for _, _, r in points if r for doubt in r.get("doubts", ())),
        assumptions=Counter(each for _, _, r in points if r for each in r.get("assumptions", ())),
        points=len(points),
        unchecked=Counter(claim for _, _, r in points if r for claim in r.get("unchecked", ())),
        versions=", ".join(f"{name} {' and '.join(sorted(own))}" for name, own in versions.items()),
    )
    store.replace_folder(FIGURES, files)
    store.replace(PAGE, html.encode(errors="replace"))
    return page


def _section(
    store: Store,
    name: str,
    points: list[tuple[dict[str, Any], Record]],
    point: str | None,
    prefix: str,
    files: dict[str, bytes],
) -> dict[str, Any]:
    from ..adapter import StoredPoint
    from ..layout import Files
    from .charts import charts_of
    from .design import design_of
    from .wording import cut_off_listing, cut_off_warning, headline, listings

    design = design_of(name, points)
    charts, of_point = [*charts_of(design)], []
    if design.metrics or point:
        # By default the point of the first seed that has the most to show.
        lead = design.study.shown_by or next(iter(design.study.headline))
        first_seed = points[0][1]["config"]["seed"]
        chosen = max(
            (r for _, r in points),
            key=lambda r: (
                r["point"] == point,
                not is_cut_off(outcome_of(r)),
                r["config"]["seed"] == first_seed,
                r["metrics"].get(lead, 0),
            ),
        )
        try:
            adapter = design.study.adapter(design.study.settings())
            stored = StoredPoint(chosen, Files(store.point_folder(chosen["point"])))
            charts += adapter.charts(stored)
            of_point = adapter.listings(stored)
        except (OSError, ValueError, KeyError) as error:
            raise InputError(
                f"{store.point_folder(chosen['point'])} is damaged ({error}); run d2d verify"
            ) from None
    return {
        "name": name,
        "headline": headline(design),
        "warning": (warning := cut_off_warning(design)),
        "has_intervals": len({row.seed for row in design.rows}) > 1,
        "figures": [_saved(chart, prefix, files) for chart in charts],
        "listings": (listings(design) if design.metrics else [])
        + ([cut_off_listing(design, points)] if warning else [])
        + of_point,
    }


def _saved(chart: "Chart", prefix: str, files: dict[str, bytes]) -> dict[str, str]:
    name = prefix + re.sub(r"[^\w]", "_", chart.name, flags=re.ASCII)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout")
        # Left to `savefig`, the layout would cost a whole drawing more for each file.
        chart.figure.set_dpi(DPI)
        if layout := chart.figure.get_layout_engine():
            layout.execute(chart.figure)
        chart.figure.set_layout_engine(None)
        # Without a date, the same results give the same bytes.
        for suffix, metadata in (("png", {"Software": None}), ("pdf", {"CreationDate": None})):
            chart.figure.savefig(buffer := io.BytesIO(), format=suffix, dpi=DPI, metadata=metadata)
            files[f"{name}.{suffix}"] = buffer.getvalue()
    return {
        "name": name,
        "caption": chart.caption,
        "png": base64.b64encode(files[f"{name}.png"]).decode(),
    }


def _unproven(points: list[tuple[str, dict[str, Any], Record | None]]) -> list[dict[str, Any]]:
    """The points that failed or are infeasible, and then those that are not proved optimal."""
    from .wording import settings_label

    lacking, unproven = [], []
    for point, axes, record in points:
        label = settings_label(axes)
        if not record or record["status"] not in SOLVED:
            lacking.append(
                [
                    point,
                    label,
                    *(
                        (record["status"], record["error"])
                        if record
                        else ("failed", NOT_SOLVED.error)
                    ),
                ]
            )
        elif record["status"] == Status.FEASIBLE:
            gap = outcome_of(record).relative_gap
            unproven.append(
                [
                    point,
                    label,
                    record["status"],
                    record["error"] or ("" if gap is None else f"gap {gap:.2%}"),
                ]
            )
    return [
        {"title": title, "count": len(rows), "rows": rows[:MOST_LISTED], "open": rows is lacking}
        for title, rows in (
            ("Failed or infeasible, and left out of all means", lacking),
            ("Checked, but not proved optimal", unproven),
        )
    ]
