"""Link rates from distances."""

from dataclasses import dataclass

import numpy as np

from d2dcore.arrays import Floats


@dataclass(frozen=True)
class ShannonRadio:
    """R = log2(1 + P d^-exponent / N) in bit/s/Hz, with d in metres and at least 1."""

    power_dbm: float = 21.0
    noise_dbm: float = -102.0
    path_loss_exponent: float = 3.5

    def rate(self, distance_m: Floats) -> Floats:
        snr_at_1_m = 10 ** ((self.power_dbm - self.noise_dbm) / 10)
        snr = snr_at_1_m * np.maximum(distance_m, 1.0) ** -self.path_loss_exponent
        return np.log1p(snr) / np.log(2)
