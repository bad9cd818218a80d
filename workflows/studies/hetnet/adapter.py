"""A point of `hetnet` is one task."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from typing_extensions import override

from d2dcore.contract.monitor import Listener
from d2dcore.contract.settings import Solved
from d2dcore.hetnet import Problem, Result, check, unchecked
from d2dcore.hetnet.keys import Settings
from d2dcore.hetnet.problem import BANDS, CLASSES, TIERS
from d2dcore.hetnet.scenario import drop_users, require_buildable
from d2dcore.hetnet.solver import solve_with
from d2dcore.network import Sites, generate_sites
from d2dcore.network.propagation import PHONE_BANDS_GHZ
from d2dcore.status import StoppedBy
from d2dcore.tables.networks import sites_from_file

from ...adapter import ENDING, SingleTask, StoredPoint
from ...storage.layout import Files, Layout
from ...verification.comparison import require_same
from .figures import requests_figure, tiers_figure

Run = Solved[Settings, Problem, Result]
SEARCH_COLUMNS = ("step", *TIERS, "schedules")


class HetnetAdapter(SingleTask[Settings, Sites | None, Problem, Result]):
    problem_layout = Layout(Problem, "network.json", given=("users_m",))
    result_layout = Layout(
        Result, "run.json", {"finish_step": "requests.parquet:finish_step"}, given=ENDING
    )

    @override
    def read_inputs(self) -> Sites | None:
        return sites_from_file(self.settings.topology, self.settings.select)

    @override
    def assumptions(self, inputs: Sites | None) -> list[str]:
        options, (least, most) = self.settings.of_method, PHONE_BANDS_GHZ
        # A user's method names its band only when it runs.
        bands = [band for band in BANDS if options is None or getattr(options, "d2d", "") == band]
        carriers_ghz = {band: getattr(self.settings.radio, f"{band}_ghz") for band in bands}
        holds = f"the path loss between phones holds from {least:g} to {most:g} GHz"
        return [
            f"{holds}, and is extrapolated to radio.{band}_ghz={ghz:g}"
            for band, ghz in carriers_ghz.items()
            if not least <= ghz <= most
        ]

    @override
    def effort(self, inputs: Sites | None) -> float:
        settings = self.settings
        sites = len(inputs) if inputs else settings.topology.cells
        require_buildable(sites, settings)
        # One site shows whether the hot spots fit into the spacing.
        drop_users(generate_sites("hex", 1), replace(settings, users_per_cell=1, steps=1, seed=0))
        return settings.steps * sites * settings.users_per_cell * settings.load

    @override
    def build(self, inputs: Sites | None) -> Problem:
        settings, topology = self.settings, self.settings.topology
        sites = inputs or generate_sites(
            topology.kind, topology.cells, spacing_m=settings.spacing_m, seed=settings.seed
        )
        return drop_users(sites, settings)

    @override
    def solve_part(self, part: Problem, listener: Listener) -> Result:
        return solve_with(part, self.settings, listener)

    @override
    def check(self, solved: Run) -> tuple[str, ...]:
        check(solved.problem, solved.result)
        return unchecked(solved.problem, solved.result)

    @override
    def store(self, solved: Run, files: Files) -> None:
        super().store(solved, files)
        problem, searches = solved.problem, solved.result.triplets
        files["network.json"]["users"] = problem.num_users
        files["users.parquet"] = dict(
            zip(("x_m", "y_m"), problem.users_m.reshape(-1, 2).T, strict=True)
        )
        files["requests.csv"] = files["requests.parquet"] | {
            "kind": np.take(CLASSES, problem.requests.kind),
            "direction": np.take(["down", "up"], problem.requests.direction),
        }
        if len(searches):
            files["triplets.csv"] = dict(zip(SEARCH_COLUMNS, searches.T, strict=True))

    @override
    def note(self, solved: Run) -> str:
        cut_short = solved.result.stopped_by == StoppedBy.TIME_LIMIT
        return f"time_limit_s ended the run at step {solved.result.steps:,}" if cut_short else ""

    @override
    def figures(self, solved: Run) -> dict[str, Figure]:
        return {
            "tiers.png": tiers_figure(solved.result),
            "requests.png": requests_figure(solved.problem, solved.result),
        }

    @override
    def load(self, stored: StoredPoint) -> Run:
        files, network, run = stored.files, stored.files["network.json"], stored.files["run.json"]
        users_m = np.column_stack([files["users.parquet"][name] for name in ("x_m", "y_m")])
        problem = self.problem_layout.load(
            files,
            users_m=users_m.reshape(-1, network["users"], 2),
            micros_m=np.reshape(network["micros_m"], (-1, 2)),
        )
        # The steps run say this for sure, also where the record does not.
        reason = StoppedBy.TIME_LIMIT if run["steps"] < problem.steps else StoppedBy.FINISHED
        searches = np.array(run["triplets"], np.int64).reshape(-1, len(SEARCH_COLUMNS))
        given = stored.ending | {"stopped_by": reason, "triplets": searches}
        return Solved(self.settings, problem, self.result_layout.load(files, **given))

    @override
    def require_configured(self, solved: Run, whole: Problem | None) -> None:
        settings, problem = self.settings, solved.problem
        if settings.of_method is not None:
            require_same(solved.result.options, settings.of_method, "the scheduler")
        stated = replace(
            problem,
            steps=settings.steps,
            epoch_steps=settings.epoch_steps,
            range_m=settings.range_m,
            radio=settings.radio,
            energy=settings.energy,
            seed=settings.seed,
        )
        require_same(problem, stated, "the problem")
        super().require_configured(solved, whole)
