"""Prints, for each conductor in a .vtu file, the range of every array and its integral over the surface."""

import json
import sys

import meshio
import numpy as np

mesh = meshio.read(sys.argv[1])
report = {}
owners = mesh.cell_data["conductor"][0]
for owner in np.unique(owners):
    quads = mesh.cells_dict["quad"][owners == owner]
    a, b, c, d = (mesh.points[quads[:, k]] for k in range(4))
    areas = np.linalg.norm(np.cross(c - a, d - b), axis=1) / 2
    report[int(owner)] = {
        name: {
            "low": values[quads].min(axis=(0, 1)).tolist(),
            "high": values[quads].max(axis=(0, 1)).tolist(),
            "integral": (areas @ values[quads].mean(axis=1)).tolist(),
        }
        for name, values in {"points": mesh.points, **mesh.point_data}.items()
    }
print(json.dumps(report))
