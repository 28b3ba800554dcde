"""How numerical kernels are compiled.

Numba keys its cache on the file that defines a kernel, not on the kernels it calls. After editing a kernel,
delete the `*.nbi` files under the package.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# No fast-math, not even fused multiply-add: with it, a kernel just compiled rounds differently from its cached copy.
_OPTIONS = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and keep the result on disk wherever there is a writable place."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the package nor the user's cache folder can be written
        return cast(Function, numba.njit(**_OPTIONS)(function))
