"""Times LINE on one closed network. Runs in LINE's own environment, so imports nothing of ours.

Reads the network as JSON on standard input, and prints a JSON result on its last line.
"""

import json
import os
import sys
import time
from typing import Any

REPEATS = 30
FORBIDDEN = ("socket.connect", "socket.getaddrinfo", "subprocess.Popen", "os.system")


def stay_native(event: str, arguments: object) -> None:
    """LINE can fetch and start solvers in other languages; only its Python ones are compared."""
    if event in FORBIDDEN:
        raise PermissionError(f"LINE may not use {event} in this benchmark")


def build(line: Any, network: dict[str, Any]) -> Any:
    model = line.Network("line")
    queues = [
        line.Queue(model, f"station {number}", line.SchedStrategy.FCFS)
        for number in range(len(network["phases"]))
    ]
    jobs = line.ClosedClass(model, "jobs", network["jobs"], queues[0])
    routing = model.init_routing_matrix()
    for queue, phases, chances in zip(queues, network["phases"], network["routing"], strict=True):
        first, second, onward = phases
        queue.set_service(jobs, line.Cox2(first, second, 1 - onward) if onward else line.Exp(first))
        for target, chance in zip(queues, chances, strict=True):
            if chance:
                routing.set(jobs, jobs, queue, target, chance)
    model.link(routing)
    return model


def main() -> None:
    os.environ["LINE_SOLVER_LANG"] = "python"
    sys.addaudithook(stay_native)
    import line_solver as line

    network = json.load(sys.stdin)
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        model = build(line, network)
        solver = line.SolverMVA(model, method=network["method"], lang="python", verbose=False)
        lengths, throughputs = solver.getAvgQLen(), solver.getAvgTput()
        times.append(time.perf_counter() - start)
    answer = {"wip": lengths.ravel().tolist(), "flow": throughputs.ravel().tolist()}
    print(json.dumps(answer | {"seconds": min(times)}))


if __name__ == "__main__":
    main()
