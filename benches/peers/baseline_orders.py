"""Races the NumPy baseline that BASELINE names on a pair, at the lowest order that reaches each error in the arguments.

Reads a job with its `right` impedances, and prints a time and an error for each argument, or null.
"""

import importlib
import json
import os
import sys
import time
from pathlib import Path
from typing import Any

ORDERS = range(1, 13)


def main() -> None:
    script = Path(os.environ["BASELINE"])
    sys.path.insert(0, str(script.parent))
    baseline = importlib.import_module(script.stem)
    solve = baseline.quasi_static.solve
    job = json.load(sys.stdin)

    def run(order: int) -> dict[str, float]:
        def solve_at_order(geometry: dict[str, Any], _order: int, pair: bool) -> dict[str, Any]:
            return solve(geometry, order, pair=pair)

        baseline.quasi_static.solve = solve_at_order
        start = time.process_time()
        found = baseline.cross_section(job, False)
        seconds = time.process_time() - start
        return {"seconds": seconds, "error": max(abs(found[name] / right - 1) for name, right in job["right"].items())}

    errors = {order: run(order)["error"] for order in ORDERS}

    def quickest(asked: float) -> dict[str, float] | None:
        order = next((order for order in ORDERS if errors[order] <= asked), None)
        return order and min((run(order) for _ in range(3)), key=lambda raced: raced["seconds"])

    print(json.dumps([quickest(float(asked)) for asked in sys.argv[1:]]))


if __name__ == "__main__":
    main()
