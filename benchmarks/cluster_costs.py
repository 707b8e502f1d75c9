"""What a replicate costs on a dask cluster: for the worker, the scheduler and the process that coordinates the run.

    python benchmarks/cluster_costs.py [--quick]

It runs the index rule in one scenario of tropical-tuna at two sizes, through a scheduler and one worker on 127.0.0.1.
Each cost is the difference between the two runs, so it leaves out what any run costs. Needs distributed.
"""

import json
import pickle
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import psutil
from _measuring import Figure, finish, options, peak_megabytes, ran

SIZES = (10_240, 30_720)
"""The results are large enough at both sizes to be written and read in parts, as a million would be."""
QUICK_SIZES = (10_240, 15_360)
UNITS = {"CPU": "s", "Bytes": "MB", "Memory": "MB", "Tasks": ""}

# Without this, dask would look for the machine's outward address.
ONLY_HERE = 'import distributed.utils; distributed.utils._get_ip = lambda *_, **__: "127.0.0.1"'
SERVER = f"""
{ONLY_HERE}
import asyncio, sys

async def serve(address=None):
    here = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    server = distributed.Worker(address, nthreads=1, **here) if address else distributed.Scheduler(port=0, **here)
    async with server:
        print(server.address, flush=True)
        await server.finished()

asyncio.run(serve(*sys.argv[1:]))
"""
COORDINATOR = f"{ONLY_HERE}; import sys, cluster_costs; cluster_costs.coordinate(*sys.argv[1:])"


def coordinate(address: str, replicates: str, folder: str) -> None:
    """Run the study, and print what each of its steps cost this process."""
    from fishframe.api import run as job
    from fishframe.execution.cluster import ClusterWorkers
    from fishframe.execution.runner import Simulator

    costs: Counter[str] = Counter()

    def timed(owner: Any, name: str, step: str) -> Any:
        function = getattr(owner, name)

        def with_clock(*arguments: Any, **keywords: Any) -> Any:
            start = time.process_time()
            result = function(*arguments, **keywords)
            costs[f"CPU of the coordinator, {step}"] += time.process_time() - start
            costs[f"Memory of the coordinator at its peak, after {step}"] = peak_megabytes(resource.getrusage(0))
            return result

        return patch.object(owner, name, with_clock)

    def counted(run: Callable[..., Any]) -> Callable[..., Any]:
        def with_counts(workers: Any, work: Any, tasks: Any) -> Iterator[Any]:
            for position, result in run(workers, work, tasks):
                costs["Tasks"] += 1
                costs["Bytes sent to the worker"] += (len(work.packed_work) + len(pickle.dumps(tasks[position]))) / 1e6
                arrays = [values for record in result.records.values() for _, values in record.values()]
                costs["Bytes sent back, and stored as checkpoints"] += sum(array.nbytes for array in arrays) / 1e6
                yield position, result

        return with_counts

    with (
        patch.object(ClusterWorkers, "run", counted(ClusterWorkers.run)),
        timed(Simulator, "into_checkpoints", "storing checkpoints"),
        timed(Simulator, "write_stored", "results.nc"),
        timed(job, "write_report_files", "the report"),
    ):
        narrowed = {"procedures": ["index"], "scenarios": ["minimum-effort"], "replicates": int(replicates)}
        job.run("tropical-tuna", **narrowed, scheduler=address, workers=1, out=folder)
    costs["CPU of the coordinator in all"] = time.process_time()
    costs["Memory of the coordinator at its peak"] = peak_megabytes(resource.getrusage(0))
    costs["Bytes in results.nc"] = Path(folder, "results.nc").stat().st_size / 1e6
    print(json.dumps(costs))


def measure(address: str, servers: dict[str, psutil.Process], replicates: int) -> dict[str, float]:
    before = {name: sum(server.cpu_times()[:2]) for name, server in servers.items()}
    with tempfile.TemporaryDirectory() as folder:
        command = sys.executable, "-c", COORDINATOR, address, replicates, folder
        costs: dict[str, float] = json.loads(ran(*command, folder=Path(__file__).parent).printed.splitlines()[-1])
    for name, server in servers.items():
        costs[f"CPU of the {name}"] = sum(server.cpu_times()[:2]) - before[name]
        costs[f"Memory of the {name} at the end"] = server.memory_info().rss / 1e6
    return costs


def figures(few: int, many: int) -> Iterator[Figure]:
    with ExitStack() as stack:
        servers = {}
        addresses: list[str] = []
        for name in ("scheduler", "worker"):
            command = [sys.executable, "-c", SERVER, *addresses]
            server = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL))
            stack.callback(server.kill)
            assert server.stdout is not None
            addresses.append(server.stdout.readline().decode().strip())
            servers[name] = psutil.Process(server.pid)

        measure(addresses[0], servers, 8)  # the worker's imports
        small, large = (measure(addresses[0], servers, count) for count in (few, many))

    print(f"With {few:,} and with {many:,} replicates:")
    for name in small:
        print(f"  {name}: {small[name]:,.2f} and {large[name]:,.2f}")
    for name in small:
        growth = 1000 * (large[name] - small[name]) / (many - few)
        yield Figure(f"{name}, for 1,000 replicates", growth, UNITS[name.split()[0]])


if __name__ == "__main__":
    finish(figures(*(QUICK_SIZES if options(__doc__).quick else SIZES)))
