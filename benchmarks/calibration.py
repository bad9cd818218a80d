"""The downlink SINR on the standard 19-site, 3-sector layout, beside the simulator CRRM.

It needs `pip install CRRM`. CRRM has one state of sight for all links and no shadowing by link. So
it is compared as it stands without both, and then with both drawn here, plainly, on its gains.
"""

import CRRM
import numpy as np

from benchmarks.reporting import print_header, print_row
from d2dcore.network import Sites, generate_sites
from d2dcore.network.area import Area
from d2dcore.network.cells import cells_of, with_three_sectors
from d2dcore.network.link_budget import link_budget
from d2dcore.network.radio import CellularRadio
from d2dcore.network.reception import receive

PERCENTILES = (5, 25, 50, 75, 95)
POINTS = 100_000
NOISE_W = 10 ** ((-174 + 9 - 30) / 10) * 20e6
SITES = generate_sites("hex", 19, spacing_m=500)


def ours(points_m, wall_db, **keys):
    radio = CellularRadio(activity=1, **keys)
    budget, wall = link_budget(radio, "downlink"), 10 ** (-wall_db / 10)
    heard = receive(cells_of(with_three_sectors(SITES), radio), radio, points_m, seed=0)
    disturbance = budget.disturbance(wall * (heard.total_gain - heard.best_gain))
    return budget.cellular * wall * heard.best_gain / disturbance


def simulated(points_m, wall_db, in_sight):
    """CRRM's sectors point 0, 120 and 240 degrees from east, so the map is turned by 30."""
    cosine, sine = np.cos(np.pi / 6), np.sin(np.pi / 6)

    def turned(xy_m, height_m):
        return np.column_stack([xy_m @ [[cosine, -sine], [sine, cosine]], [height_m] * len(xy_m)])

    simulator = CRRM.Simulator(
        CRRM.Parameters(
            cell_locations=turned(SITES.positions_m, 25),
            ue_initial_locations=turned(points_m, 1.5),
            n_sectors=3,
            fc_GHz=2,
            h_UT_default=1.5,
            h_BS_default=25,
            # Its antennas have 8 dBi, and ours 15.
            p_W=10 ** ((46 + 7 - wall_db - 30) / 10),
            LOS=in_sight,
            **{"σ2": NOISE_W / 20e6},  # noqa: RUF001
        )
    )
    simulator.update()
    return simulator


def with_sight_and_shadowing(points_m, wall_db, rng):
    clear_w, hidden_w = (
        simulated(points_m, wall_db, state).rsrp.data.reshape(len(points_m), len(SITES), 3)
        for state in (True, False)
    )
    distance_m = np.linalg.norm(points_m[:, None] - SITES.positions_m, axis=2)
    chance = 18 / distance_m + np.exp(-distance_m / 63) * (1 - 18 / distance_m)
    in_sight = rng.random(chance.shape) < chance
    normal = (rng.normal(size=(len(points_m), 1)) + rng.normal(size=chance.shape)) / 2**0.5
    shadow = 10 ** (np.where(in_sight, 4, 6) * normal / 10)
    received_w = np.where(in_sight[..., None], clear_w, hidden_w) * shadow[..., None]
    best_w = received_w.max(axis=(1, 2))
    return best_w / (received_w.sum(axis=(1, 2)) - best_w + NOISE_W)


def users(sites: Sites, rng):
    """Uniform over the network, and at least the standard's 35 m from a site."""
    points_m = rng.uniform(-1400, 1400, (2 * POINTS, 2))
    nearest_m = np.linalg.norm(points_m[:, None] - sites.positions_m, axis=2).min(axis=1)
    return points_m[Area(sites.positions_m).holds(points_m) & (nearest_m >= 35)][:POINTS]


def main():
    rng = np.random.default_rng(0)
    points_m = users(SITES, rng)
    print_header("SINR (dB)", "By", *(f"{each}%" for each in PERCENTILES))
    for place, wall_db in (("outdoors", 0), ("indoors", 20)):
        plain = simulated(points_m, wall_db, False).sinr.data.ravel()
        bare = ours(points_m, wall_db, sight=0, shadowing=0)
        # One map of shadowing has too few blocks for a tenth of a decibel, so they are made small.
        full = ours(points_m, wall_db, correlation_m=2)
        for case, name, sinr in (
            ("no sight, no shadowing", "CRRM", plain),
            ("no sight, no shadowing", "d2d", bare),
            ("full model", "CRRM's gains", with_sight_and_shadowing(points_m, wall_db, rng)),
            ("full model", "d2d", full),
        ):
            levels_db = np.percentile(10 * np.log10(sinr), PERCENTILES)
            print_row(f"{place}, {case}", name, *(f"{each:.2f}" for each in levels_db))
        print_row(
            "largest difference at a point", f"{np.abs(10 * np.log10(bare / plain)).max():.1g}"
        )


if __name__ == "__main__":
    main()
