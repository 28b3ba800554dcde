"""The orbit-design tools: phasing, separation and repeat ground tracks. Their keywords are the commands' flags."""

from driftplan.api.orbit_design.phasing import phase
from driftplan.api.orbit_design.repeating import repeat_track
from driftplan.api.orbit_design.separating import separation

__all__ = ["phase", "repeat_track", "separation"]
