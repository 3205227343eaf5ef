#!/usr/bin/env python3
"""Compares the devices that ohmcap finds in each cell of a library with the cell's published netlist.

    scripts/compare-cells.py OHMCAP PROCESS FOLDER

FOLDER holds NAME.gds beside NAME.spice, at any depth: for sky130a, sky130/src/sky130_fd_sc_hd/cells in PyPI's
`sky130`. Debian's netgen-lvs compares connections, pins, models and sizes. Parallel fingers count as one device.
"""

import argparse
import re
import subprocess
import tempfile
from pathlib import Path

# For each model that a netlist calls. Pins 1 and 3 are a transistor's drain and source.
SETUP = """
foreach circuit {-circuit1 -circuit2} {
    foreach model [cells list -all $circuit] {
        set cell "$circuit $model"
        if {[regexp {[np]fet_} $model]} {
            permute $cell 1 3
            property $cell parallel enable
            property $cell parallel {l critical}
            property $cell parallel {w add}
            property $cell tolerance {w 0.001} {l 0.001}
            property $cell delete as ad ps pd nrd nrs
        } elseif {[regexp {res_generic} $model]} {
            permute $cell 1 2
        }
    }
}
"""


def verdict(layout: Path, schematic: Path, cell: str, scratch: Path) -> str | None:
    """What netgen finds wrong, if anything."""
    setup, report = scratch / "setup.tcl", scratch / "report.txt"
    setup.write_text(SETUP)
    # netgen knows a subcircuit's letter alone, and the published netlists call a poly resistor by another.
    (scratch / "schematic.spice").write_text(re.sub(r"(?m)^R(?=.*res_generic)", "XR", schematic.read_text()))
    circuits = [f"{layout.name} {cell}", f"schematic.spice {cell}"]
    command = ["netgen-lvs", "-batch", "lvs", *circuits, setup.name, report.name]
    report.unlink(missing_ok=True)
    subprocess.run(command, cwd=scratch, capture_output=True, check=True, stdin=subprocess.DEVNULL)
    text = report.read_text() if report.exists() else ""
    if "Property errors" in text:
        return "sizes differ: " + "; ".join(re.findall(r"(?m)^ *(\w+ circuit1: \S+ +circuit2: \S+)", text))
    if text.rstrip().endswith("Circuits match uniquely.") and "Mismatch" not in text:
        return None
    counts = re.findall(r"Number of (\w+): (\d+)[^|]*\|Number of \w+: (\d+)", text)[-2:]
    return "circuits differ: " + ", ".join(f"{ours} {what} against {theirs}" for what, ours, theirs in counts)


def has_devices(netlist: Path) -> bool:
    return re.search(r"(?im)^[xmrcd]", netlist.read_text()) is not None


def compare(ohmcap: str, process: str, layout: Path, scratch: Path) -> str | None:
    """Why a cell does not match, if it does not."""
    extracted, published = scratch / "layout.spice", layout.with_suffix(".spice")
    flags = ["--process", process, "--top", layout.stem, "--name", layout.stem, "--parasitics", "none"]
    command = [ohmcap, "extract", str(layout), *flags, "-o", str(extracted)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        return "refused: " + done.stderr.strip().splitlines()[0]
    if not has_devices(extracted) and not has_devices(published):
        return None
    return verdict(extracted, published, layout.stem, scratch)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("ohmcap")
    parser.add_argument("process")
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    layouts = [path for path in sorted(arguments.folder.rglob("*.gds")) if path.with_suffix(".spice").exists()]
    matches = 0
    with tempfile.TemporaryDirectory() as scratch:
        for layout in layouts:
            fault = compare(arguments.ohmcap, arguments.process, layout, Path(scratch))
            matches += fault is None
            if fault:
                print(f"{layout.stem}: {fault}", flush=True)
    print(f"{matches} of {len(layouts)} cells match")


if __name__ == "__main__":
    main()
