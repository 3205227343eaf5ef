"""Calls libohmcap through ctypes, and sweeps the space between two lines.

ffi/install ~/.local
LD_LIBRARY_PATH=~/.local/lib python3 examples/sweep_spacing.py netlists/coupled-lines.sp
"""

import ctypes
import os
import sys
from ctypes import byref, c_char_p, c_double, c_size_t, c_void_p

library = ctypes.CDLL("libohmcap.so.1")
library.ohmcap_message.restype = c_char_p
library.ohmcap_status_text.restype = c_char_p


def require(status: int, context: c_void_p | None = None) -> None:
    """Raises unless a call returned OHMCAP_OK."""
    if status != 0:
        text = library.ohmcap_message(context) if context else library.ohmcap_status_text(status)
        raise RuntimeError(text.decode())


def capacitance(context: c_void_p) -> list[list[float]]:
    """Extracts the loaded deck, and gives the rows of its Maxwell matrix in farads."""
    model, count = c_void_p(), c_size_t()
    require(library.ohmcap_extract(context, byref(model)), context)
    try:
        require(library.ohmcap_pin_count(model, byref(count)))
        n = count.value
        matrix = (c_double * (n * n))()
        require(library.ohmcap_capacitance(model, matrix, c_size_t(n * n)))
        return [matrix[i * n : (i + 1) * n] for i in range(n)]
    finally:
        library.ohmcap_model_free(model)


def main(path: str) -> None:
    """Prints the coupling between the first two pins' line and the last two's."""
    context = c_void_p()
    require(library.ohmcap_context_new(byref(context)))
    try:
        require(library.ohmcap_set_tolerance(context, c_double(0.01)), context)
        require(library.ohmcap_load_file(context, os.fsencode(path)), context)
        print("space/um coupling/fF")
        for space in (0.25, 0.5, 1.0):
            require(library.ohmcap_set_parameter(context, b"space", str(space).encode()), context)
            coupling = -sum(sum(row[2:]) for row in capacitance(context)[:2])
            print(space, f"{coupling * 1e15:.3f}")
    finally:
        library.ohmcap_context_free(context)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
