"""What a sweep varies, and how its numbers are named."""

from dataclasses import dataclass
from typing import Any

from d2dcore.contract.config import catalogue
from d2dcore.contract.metrics import RATIO, SHARE

from ..output import is_cut_off, outcome_of
from ..store import Record
from ..studies import study_named
from ..study import Study
from .statistics import Estimate, Row

MOST_METRICS = 4


@dataclass(frozen=True)
class Design:
    """One study's solved points. Those that the time limit cut off are rows without metrics."""

    name: str
    study: Study[Any, Any]
    rows: list[Row]
    axes: list[str]
    """Those that vary, without the seed and the keys that make up a variant."""
    variants: dict[str, list[Row]]
    metrics: list[str]

    def label(self, name: str) -> str:
        """Of a metric or an axis, with its unit."""
        if name in self.study.headline:
            return self.study.headline[name].label + " (%)" * self.is_share(name)
        key = catalogue(self.study.settings).get(name)
        return f"{name} ({key.unit})" if key and key.unit not in ("", SHARE, RATIO) else name

    def is_share(self, metric: str) -> bool:
        return self.study.headline[metric].form.endswith("%")

    def scale(self, metric: str) -> float:
        return 100.0 if self.is_share(metric) else 1.0

    def shown(self, metric: str, value: Estimate | None, sign: str = "") -> str:
        if value is None:
            return ""
        form = self.study.headline[metric].form.replace(".0f", ".1f")
        margin = (
            "" if value.margin is None else f" ± {value.margin:{'.2g' if 'g' in form else form}}"
        )
        return f"{value.mean:{sign}z{form}}{margin}"


def design_of(name: str, points: list[tuple[dict[str, Any], Record]]) -> Design:
    study, keys = study_named(name), [key for key in points[0][0] if key not in ("seed", "study")]
    levels = {key: {axes[key] for axes, _ in points} for key in keys}
    varying = [key for key in keys if len(levels[key] - {None}) > 1]
    naming = [
        key
        for key in varying
        if key == "method"
        or (
            "method" in varying
            and None in levels[key]
            and all(isinstance(v, str | bool | None) for v in levels[key])
        )
    ]
    rows = [
        Row(
            axes,
            record["config"]["seed"],
            {} if is_cut_off(outcome_of(record)) else record["metrics"],
            " ".join(
                str(axes[k]) if k == "method" else f"{k}={axes[k]}"
                for k in sorted(naming, key="method".__ne__)
                if axes[k] is not None
            ),
        )
        for axes, record in points
    ]
    variants: dict[str, list[Row]] = {}
    for row in rows:
        variants.setdefault(row.variant, []).append(row)
    metrics = [metric for metric in study.headline if any(metric in row.metrics for row in rows)]
    # Those that tell the points apart come first, after the study's own lead.
    metrics[1:] = sorted(
        metrics[1:], key=lambda m: len({row.metrics.get(m) for row in rows} - {None}) == 1
    )
    return Design(
        name,
        study,
        rows,
        [key for key in varying if key not in naming],
        variants,
        metrics[:MOST_METRICS],
    )
