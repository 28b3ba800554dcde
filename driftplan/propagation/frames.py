"""Earth's planning frame: TEME frozen at an epoch."""

import erfa
import numpy as np

from driftplan.propagation.epochs import Epoch
from driftplan.propagation.kernel import Array


def teme_from_gcrf(epoch: Epoch) -> Array:
    """The matrix that takes GCRF vectors to TEME at `epoch`.

    TEME is the frame that the 1982 mean sidereal angle turns into the Earth-fixed one. UT1 cancels between the
    two angles below, so no Earth-orientation data is needed.
    """
    angle = erfa.era00(*epoch.utc_jd) - erfa.gmst82(*epoch.utc_jd)
    return np.asarray(erfa.rz(angle, erfa.c2i06a(*epoch.tt_jd)))


def rotated(matrix: Array, state: Array) -> Array:
    """Apply one rotation to the position and the velocity of each state."""
    return (state.reshape(-1, 3) @ matrix.T).reshape(state.shape)


def rtn_axes(state: Array) -> Array:
    """Rows: the radial, along-track and normal unit vectors at a Cartesian state."""
    radial = state[:3] / np.linalg.norm(state[:3])
    along = state[3:] - radial * (radial @ state[3:])
    along /= np.linalg.norm(along)
    normal = radial[[1, 2, 0]] * along[[2, 0, 1]] - radial[[2, 0, 1]] * along[[1, 2, 0]]
    return np.array([radial, along, normal])
