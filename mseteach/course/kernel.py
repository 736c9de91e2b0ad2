"""A Jupyter kernel for code that may fail, never end, or take Python down with it."""

import os
import subprocess
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty
from threading import Event, Lock
from time import monotonic
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

from mseteach.support.errors import InputError
from mseteach.support.pools import ONE_THREAD

_START_SECONDS, _STOP_SECONDS, _STARTS = 120, 5, 3
_SET_UP = "import mseteach.course.judging as _j\n_j.discard_printing()"
_CHOOSING_PORTS = Lock()


@dataclass(frozen=True)
class Ending:
    """How a piece of code ended. If the kernel is ``lost``, so are all its variables."""

    error: str = ""
    overran: bool = False
    lost: bool = False


class Kernel:
    """It never listens to what is printed, so endless output cannot fill the memory."""

    def __init__(self, manager: KernelManager, cancelled: Event) -> None:
        self._manager, self._client, self._cancelled = manager, manager.client(), cancelled
        self._client.start_channels(iopub=False, stdin=False, hb=False, control=False)

    def run(self, source: str, seconds: float) -> Ending:
        """Run code, and interrupt it after so many seconds."""
        request = self._client.execute(source, allow_stdin=False, stop_on_error=False)
        reply = self._reply(request, seconds)
        if overran := reply is None and self._manager.is_alive():
            self._manager.interrupt_kernel()
            reply = self._reply(request, _STOP_SECONDS)
        if reply is None or any(p.get("source") == "ask_exit" for p in reply.get("payload", ())):
            return Ending(overran=overran, lost=True)
        failed = reply["status"] == "error" and not overran
        return Ending(f"{reply['ename']}: {reply['evalue'][:200]}" if failed else "", overran)

    def _reply(self, request: str, seconds: float) -> Any:
        deadline = monotonic() + seconds
        while monotonic() < deadline and self._manager.is_alive():
            if self._cancelled.is_set():
                raise CancelledError
            with suppress(Empty):
                message = self._client.get_shell_msg(timeout=0.1)
                if message["parent_header"].get("msg_id") == request:
                    return message["content"]
        return None

    def close(self) -> None:
        """End the kernel at once, with any process that it started."""
        self._client.shell_channel.stop()
        self._manager.shutdown_kernel(now=True)
        self._client.context.destroy(linger=0)


@contextmanager
def fresh_kernel(folder: Path, cancelled: Event) -> Iterator[Kernel]:
    """A kernel of this very Python, with mseteach imported so that this is not timed."""
    for _ in range(_STARTS):  # another program can take a port between its choice and its use
        manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        with _CHOOSING_PORTS:
            manager.start_kernel(
                cwd=str(folder),
                env=os.environ | ONE_THREAD,
                extra_arguments=["--HistoryManager.enabled=False"],
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        kernel = Kernel(manager, cancelled)
        try:
            ending = kernel.run(_SET_UP, _START_SECONDS)
            if ending == Ending():
                yield kernel
                return
        finally:
            kernel.close()
    raise InputError(f"Python could not be started to run it. {ending.error}".strip())
