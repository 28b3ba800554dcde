"""Bodies, time, frames, elements, forces and the two propagators. Private."""
