"""Frequency reuse, by which a saving of peak load becomes one of spectrum."""

from d2dcore.errors import InputError


def spectrum_ratio(reuse: float, reuse_with_d2d: float | None, section: str = "") -> float:
    """K / K_D: the spectrum for the same load in each cell, with D2D over without.

    The factors are the shares of the spectrum that one cell may use, with 0 < K_D <= K <= 1 in
    Deng et al. (2015). A value above 1 can only be a cluster size, 1 / K.
    """
    if reuse_with_d2d is None:
        return 1.0
    if not min(reuse, reuse_with_d2d) > 0:
        raise InputError(f"{section}reuse and {section}reuse_with_d2d must be positive")
    ratio = min(reuse, 1 / reuse) / min(reuse_with_d2d, 1 / reuse_with_d2d)
    # A smaller cluster with D2D is outside the paper's model too, but scripts rely on it.
    if ratio < 1 and reuse_with_d2d > reuse:
        raise InputError(
            f"{section}reuse_with_d2d={reuse_with_d2d:g}: a cell's share of the spectrum with D2D "
            f"must be at most {section}reuse={reuse:g}"
        )
    return ratio
