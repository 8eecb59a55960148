"""Random draws that depend on the seed, the round and the nodes, and never on the order of work."""

from functools import cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from backbone_medium.arrays import Floats, Ints

Keys = NDArray[np.uint64]

CLIPPED_AT = 3.0  # standard deviations, so that a radio has a finite reach
DELIVERY, BIT_ERRORS = 1, 2  # the purposes of `Draws.luck`

_QUANTILE_BITS = 12
_QUANTILE_SHIFT, _LAST_QUANTILE = 64 - _QUANTILE_BITS, (1 << _QUANTILE_BITS) - 1
_WORD = (1 << 64) - 1
_ODD = np.uint64(0xBF58476D1CE4E5B9)


def keys(seed: int, *columns: Ints) -> Keys:
    """A hash of the seed and of each row of the columns."""
    state = np.full(len(columns[0]), seed, np.uint64)
    for column in columns:
        state = _mix(_mix(state) ^ column.astype(np.uint64))
    return state


def uniform(hashes: Keys) -> Floats:
    """From 0 up to 1."""
    return (hashes >> np.uint64(11)) * 2.0**-53


class LogNormal:
    """A factor on a power, whose value in dB is normal with mean 0."""

    def __init__(self, deviation_db: float) -> None:
        self.deviation_db = deviation_db
        self.values_db = deviation_db * _normal_quantiles()
        self._factors = 10 ** (self.values_db / 10)
        self.factor_list: list[float] = self._factors.tolist()
        self.most = float(self._factors[-1])

    def factors(self, one: Keys, other: Keys) -> Floats:
        """One draw for each pair of keys, in either order.

        It runs for every term of every sum of interference, so it is a multiply-shift hash, which
        is uniform for random odd keys, and a table in place of the normal's inverse.
        """
        mixed = (one | np.uint64(1)) * (other | np.uint64(1))
        mixed >>= np.uint64(_QUANTILE_SHIFT)
        return self._factors.take(mixed.view(np.int64))


@cache
def _normal_quantiles() -> Floats:
    count, normal = 1 << _QUANTILE_BITS, NormalDist()
    values = np.array([normal.inv_cdf((step + 0.5) / count) for step in range(count)])
    return values.clip(-CLIPPED_AT, CLIPPED_AT)


def _mix(state: Keys) -> Keys:
    """SplitMix64's step."""
    state = state + np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ state >> np.uint64(30)) * _ODD
    state = (state ^ state >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return state ^ state >> np.uint64(31)


def mix(state: int) -> int:
    """The same for one number."""
    state = state + 0x9E3779B97F4A7C15 & _WORD
    state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 & _WORD
    state = (state ^ state >> 27) * 0x94D049BB133111EB & _WORD
    return state ^ state >> 31


class Draws:
    """Every draw of a radio with shadowing, fading, bit errors or measured delivery.

    `frame_key`, `fade` and `one_luck` give the same draws for one frame, without arrays.
    """

    def __init__(self, seed: int, size: int, shadowing_db: float = 0, fading_db: float = 0) -> None:
        self.seed = seed
        self.shadowing, self.fading = LogNormal(shadowing_db), LogNormal(fading_db)
        nodes = np.arange(size)
        # Seeds have 53 bits, so the top ones can tell the purposes apart.
        self.shadow_keys, self.receiver_keys = (keys(seed | k << 56, nodes) for k in (1, 2))
        self._frame_seed = mix(seed | 3 << 56)
        self._round, self._round_key = -1, 0  # the last that `frame_key` was asked about
        self._round_frames: dict[int, int] = {}  # the keys of its frames, by sender
        self._receiver_keys: list[int] = self.receiver_keys.tolist()
        self._odd_receiver_keys: list[int] = [key | 1 for key in self._receiver_keys]

    def frame_keys(self, rounds: Ints, senders: Ints) -> Keys:
        return keys(self.seed | 3 << 56, rounds, senders)

    def shadows(self, ones: Ints, others: Ints) -> Floats:
        """Fixed for a pair of nodes, and the same both ways."""
        return self.shadowing.factors(self.shadow_keys[ones], self.shadow_keys[others])

    def fades(self, frames: Keys, receivers: Ints) -> Floats:
        """New for each frame and receiver."""
        return self.fading.factors(frames, self.receiver_keys[receivers])

    def luck(self, frames: Keys, receivers: Ints, purpose: int) -> Floats:
        """Uniform. A frame passes a test of chance if this is below its chance."""
        return uniform(_mix(frames ^ self.receiver_keys[receivers] + np.uint64(purpose)))

    def frame_key(self, round: int, sender: int) -> int:
        if round != self._round:
            self._round, self._round_key = round, mix(mix(self._frame_seed ^ round))
            self._round_frames = {}
        if sender not in self._round_frames:
            self._round_frames[sender] = mix(self._round_key ^ sender)
        return self._round_frames[sender]

    def fade(self, frame: int, receiver: int) -> float:
        if not self.fading.deviation_db:
            return 1.0
        mixed: int = (frame | 1) * self._odd_receiver_keys[receiver]
        return self.fading.factor_list[mixed >> _QUANTILE_SHIFT & _LAST_QUANTILE]

    def one_luck(self, frame: int, receiver: int, purpose: int) -> float:
        return (mix(frame ^ self._receiver_keys[receiver] + purpose & _WORD) >> 11) * 2.0**-53
