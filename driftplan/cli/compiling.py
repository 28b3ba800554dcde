"""Telling the user why the first run is slow."""

import sys

from numba.core import event


class _Notice(event.Listener):
    """Speaks once, when a kernel is not found in the cache."""

    spoken = False

    def on_start(self, _: object) -> None:
        if not self.spoken:
            self.spoken = True
            print("Compiling the numerical kernels. This happens once after installing.", file=sys.stderr, flush=True)

    def on_end(self, _: object) -> None:
        """Nothing more to say."""


def announce_compiling() -> None:
    """Say so on standard error if any kernel has to be compiled."""
    event.register("numba:compile", _Notice())
