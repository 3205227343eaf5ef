"""Solves one problem with FastCap 2, and prints the time of the solve alone and the matrix as JSON.

The one argument is a JSON object with `order`, `iteration_tolerance`, and either `list`, the name of a list file, or
`conductors`, the name of a JSON file that holds each conductor's quadrilaterals.
"""

import json
import sys
import time

import fastcap2


def main(argument: str) -> None:
    job = json.loads(argument)
    problem = fastcap2.Problem()
    problem.expansion_order = job["order"]
    problem.iter_tol = job["iteration_tolerance"]
    if "list" in job:
        problem.load_list(job["list"])
    else:
        with open(job["conductors"], encoding="utf-8") as file:
            conductors = json.load(file)
        for number, panels in enumerate(conductors):
            surface = fastcap2.Surface(name=f"c{number}")
            for corners in panels:
                surface.add_quad(*map(tuple, corners))
            problem.add(surface)
    start = time.perf_counter()
    capacitance = problem.solve()
    json.dump({"seconds": time.perf_counter() - start, "capacitance": capacitance}, sys.stdout)


if __name__ == "__main__":
    main(sys.argv[1])
