"""Path loss, line of sight and antenna gain, as kernels that Python can call too."""

import math

from d2dcore.kernels import kernel

USER_HEIGHT_M = 1.5
NEAREST_M, FARTHEST_M = 10.0, 5000.0
"""The ground distances from a station between which TR 38.901 holds."""
SECTOR_DBI, OMNI_DBI, BEAM_DEG, FRONT_TO_BACK_DB = 15.0, 8.0, 65.0, 30.0
PHONE_SHADOWING_DB = 7.0
STATION_BANDS_GHZ, PHONE_BANDS_GHZ = (0.45, 100.0), (0.45, 6.0)
"""Where the models are used. TR 38.901 begins at 0.5 GHz, which would just leave out LTE 450."""


@kernel
def station_loss_db(
    distance_m: float, ghz: float, height_m: float, in_sight: bool, micro: bool
) -> float:
    """UMa, or UMi street canyon if `micro`: 3GPP TR 38.901, table 7.4.1-1.

    Args:
        distance_m: On the ground; a shorter one counts as 10 m.
        height_m: Of the station, above 1 m. The user's is 1.5 m, and the surroundings' 1 m.
    """
    distance_m, above_m = max(distance_m, NEAREST_M), height_m - USER_HEIGHT_M
    d, f = 0.5 * math.log10(distance_m**2 + above_m**2), math.log10(ghz)
    breakpoint_m = 4 * (height_m - 1) * (USER_HEIGHT_M - 1) * ghz / 0.3
    at_1_m = (32.4 if micro else 28.0) + 20 * f
    if distance_m <= breakpoint_m:
        clear = at_1_m + (21 if micro else 22) * d
    else:
        clear = at_1_m + 40 * d - (9.5 if micro else 9) * math.log10(breakpoint_m**2 + above_m**2)
    if in_sight:
        return clear
    return max(clear, 22.4 + 35.3 * d + 21.3 * f if micro else 13.54 + 39.08 * d + 20 * f)


@kernel
def station_shadowing_db(in_sight: bool, micro: bool) -> float:
    """The standard deviation, from the same table."""
    return 4.0 if in_sight else 7.82 if micro else 6.0


@kernel
def sight_probability(distance_m: float, macro: bool) -> float:
    """TR 38.901, table 7.4.2-1. Links between phones have that of a micro station (TR 36.843)."""
    near = math.exp(-distance_m / (63.0 if macro else 36.0))
    return min(18 / distance_m, 1.0) * (1 - near) + near


@kernel
def phone_loss_db(distance_m: float, ghz: float, in_sight: bool, band_db: float) -> float:
    """Between two phones outdoors: WINNER+ B1 as TR 36.843 adapts it, never below free space.

    Args:
        distance_m: A shorter one counts as 3 m.
        band_db: The term of the frequency without line of sight; see `band_term_db`.
    """
    distance_m = max(distance_m, 3.0)
    d, f = math.log10(distance_m), math.log10(ghz)
    if not in_sight:
        height = math.log10(USER_HEIGHT_M)
        loss = (44.9 - 6.55 * height) * d + 5.83 * height + band_db - 5
    elif distance_m < 4 * 0.8 * 0.8 * ghz / 0.299792458:
        loss = 22.7 * d + 27 + 20 * f
    else:
        loss = 40 * d + 7.56 - 34.6 * math.log10(0.8) + 2.7 * f
    return max(loss, 20 * d + 20 * f + 32.45)


@kernel
def band_term_db(ghz: float) -> float:
    """The three branches of WINNER+ B1, which meet at 1.5 and 2 GHz."""
    f = math.log10(ghz)
    return 16.33 + 26.16 * f if ghz < 1.5 else 14.78 + 34.97 * f if ghz < 2 else 18.38 + 23 * f


@kernel
def antenna_dbi(bearing_deg: float, azimuth_deg: float) -> float:
    """The horizontal cut of TR 38.901, table 7.3-1. An azimuth of NaN means no direction."""
    if math.isnan(azimuth_deg):
        return OMNI_DBI
    off_deg = bearing_deg - azimuth_deg
    off_deg -= 360 * math.floor(off_deg / 360 + 0.5)
    return SECTOR_DBI - min(12 * (off_deg / BEAM_DEG) ** 2, FRONT_TO_BACK_DB)


@kernel
def linear(level_db: float) -> float:
    """A ratio from decibels, or milliwatts from dBm."""
    return math.exp(level_db * (math.log(10) / 10))
