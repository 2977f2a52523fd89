"""The names under which work is kept: digests of everything that a forecast depends on."""

from hashlib import sha256

import numpy as np
from numpy.typing import NDArray

from favarcast.evaluation.race import Race
from favarcast.models.base import Model
from favarcast.numerics import Array


def model_key(model: Model) -> str:
    """The model's settings, whatever the user calls it."""
    return sha256(model.identity().encode()).hexdigest()[:32]


class OriginKeys:
    """The window's content, and all else that the models at an origin have in common."""

    def __init__(self, race: Race, seed: int) -> None:
        self._timeline, panel = race.timeline, race.timeline.panel
        common = panel.names, panel.frequency, race.timeline.cleaning, race.targets, race.horizons, seed
        self._common = sha256(repr((common, panel.strides, panel.codes)).encode() + panel.weights.tobytes())
        # Hashing each window in full would cost a tenth of the run, so a row is hashed when it changes.
        self._bits = np.zeros(panel.levels.shape, dtype=np.uint64)
        self._digests = np.tile(_row_digest(np.zeros(len(panel.names))), (len(panel.levels), 1))

    def key(self, origin: int) -> str:
        digest = self._common.copy()
        digest.update(f"{origin} ".encode())
        if origin >= self._timeline.start:
            values = self._timeline.known_at(origin)
            stop = origin - self._timeline.panel.first + 1
            bits, digests = self._bits[stop - len(values) : stop], self._digests[stop - len(values) : stop]
            for row in np.flatnonzero((bits != values.view(np.uint64)).any(axis=1)):
                bits[row], digests[row] = values[row].view(np.uint64), _row_digest(values[row])
            digest.update(digests.tobytes())
        return digest.hexdigest()


def _row_digest(row: Array) -> NDArray[np.uint8]:
    # A NaN has many bit patterns, and they all mean a gap.
    return np.frombuffer(sha256(np.where(np.isnan(row), np.nan, row).tobytes()).digest(), dtype=np.uint8)
