"""Link rates from distances. Studies take their keys from here, so NumPy is imported on use."""

from typing import TYPE_CHECKING

from d2dcore.contract.keys import Keys, key
from d2dcore.contract.values import ANY, NOT_NEGATIVE

if TYPE_CHECKING:
    from d2dcore.arrays import Floats


class ShannonRadio(Keys):
    """R = log2(1 + P d^-exponent / N) in bit/s/Hz, with d in metres and at least 1."""

    power_dbm: float = key(
        21, "P, with which every phone sends.", unit="dBm", ge=-50, le=60, tolerated=ANY
    )
    noise_dbm: float = key(
        -102, "N, the noise at every receiver.", unit="dBm", ge=-200, le=0, tolerated=ANY
    )
    path_loss_exponent: float = key(
        3.5, "The signal falls with this power of the distance.", ge=1, le=8, tolerated=NOT_NEGATIVE
    )

    def rate(self, distance_m: "Floats") -> "Floats":
        """In bit/s/Hz, for each distance."""
        import numpy as np

        snr_at_1_m = 10 ** ((self.power_dbm - self.noise_dbm) / 10)
        snr = snr_at_1_m * np.maximum(distance_m, 1.0) ** -self.path_loss_exponent
        return np.log1p(snr) / np.log(2)
