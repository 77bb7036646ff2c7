"""The connection to a Dask scheduler, and which of its workers can take a run."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from csprun.errors import UsageError

_EVERY_WORKER = 1 << 30


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Leaving disconnects, on which the workers end their runs, and gives the caller its own settings back."""
    try:
        import dask.config
        import distributed
    except ImportError:
        raise UsageError(
            "--scheduler needs Dask; install csprun with the extra `cluster`: pip install '.[cluster]'"
        ) from None
    if not address.strip():  # Dask would start a cluster of its own
        raise UsageError("--scheduler needs an address, such as tcp://HOST:8786")
    with ExitStack() as stack, warnings.catch_warnings(), dask.config.set({"distributed.comm.timeouts.connect": "10s"}):
        # Their tracebacks and tables repeat what is reported here.
        for name in ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio"):
            stack.callback(logging.getLogger(name).setLevel, logging.getLogger(name).level)
            logging.getLogger(name).setLevel(logging.CRITICAL)
        warnings.filterwarnings("ignore", "Mismatched versions")
        try:
            client = distributed.Client(address, set_as_default=False, direct_to_workers=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise UsageError(f"cannot reach the scheduler at {address}: {error}") from None
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=0.5)


def check_versions(versions: dict[str, Any]) -> None:
    """If versions differ, tasks fail in ways that look like lost workers."""

    def named(host: dict[str, Any]) -> dict[str, str]:
        packages = host["packages"]
        python = ".".join(str(packages.get("python")).split(".")[:2])
        return {"Python": python, "dask": packages.get("dask"), "distributed": packages.get("distributed")}

    hosts = {"the scheduler": versions["scheduler"]} | {f"worker {k}": v for k, v in versions["workers"].items()}
    for name, host in hosts.items():
        for package, ours in named(versions["client"]).items() if host and "packages" in host else ():
            if (theirs := named(host)[package]) != ours:
                raise UsageError(f"{name} has {package} {theirs}, and this machine {ours}; install the same on both")


class WorkerPool:
    """The workers of a cluster, as its scheduler last reported them."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self.states: dict[str, str] = {}
        self.threads: dict[str, int] = {}
        """The number of threads of each worker that accepts jobs."""
        self._waiting_message = ""

    def refresh(self) -> Iterator[str]:
        """Fetch the workers from the scheduler, and yield a message for each change."""
        if self._client.status != "running":
            raise ConnectionError("the connection was closed")
        try:
            workers = self._client.scheduler_info(n_workers=_EVERY_WORKER)["workers"]
        except TypeError:  # before 2025, Dask always lists them all
            workers = self._client.scheduler_info()["workers"]
        before, self.states = self.states, {address: about["status"] for address, about in workers.items()}
        self.threads = {k: about["nthreads"] for k, about in workers.items() if about["status"] == "running"}
        if joined := [address for address in workers if address not in before]:
            check_versions(self._client.get_versions())
            yield from (f"worker {address} has joined" for address in joined)
        message = "" if self.threads else "waiting for workers to join the scheduler"
        if message and (paused := [address for address, state in self.states.items() if state == "paused"]):
            message = f"waiting for workers: Dask has paused {', '.join(paused)}, for exceeding its --memory-limit"
        if message not in ("", self._waiting_message):
            yield message
        self._waiting_message = message

    def drop(self, address: str) -> None:
        """Give this worker no jobs until the next refresh."""
        self.threads.pop(address, None)
