"""How the kernels are compiled: cached on disk, and free of the interpreter's lock."""

from typing import Any

from relplan.kernels import kernel

# The kernels allocate nothing, so they do without reference counts, which would take a third of
# their time. They avoid fast math, so that every processor gets the same numbers.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}

compiled = kernel(**_OPTIONS)
inlined = kernel(**_OPTIONS, forceinline=True)
