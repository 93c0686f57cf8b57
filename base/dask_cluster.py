"""Calling functions on a Dask cluster. Each call carries its data, so workers share no storage."""

import logging
import pickle
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, Self, TypeVar

from ime.base.errors import ImeError
from ime.base.fingerprints import code_fingerprint

R = TypeVar("R")

_SECONDS_TO_CONNECT = 2
_SECONDS_FOR_A_WORKER = 10
_SAME_CODE = "install the same pinyin-ime-lab and libraries on every machine"


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ImeError("--scheduler needs Dask; run pip install 'dask[distributed]'") from None

        class TidyClient(Client):  # type: ignore[misc]
            def start(self, **options: Any) -> None:
                try:
                    super().start(**options)
                except Exception:
                    self.close()  # left to the garbage collector, it can deadlock a later client
                    raise

        warnings.filterwarnings("ignore", "Sending large graph")  # those are the calls' data
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it repeats our errors
        self._address = address
        try:
            self._client = TidyClient(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            raise ImeError(
                f"cannot reach a Dask scheduler at {address!r}; start one as "
                "docs/reference/scale.md shows, and give its address, like tcp://127.0.0.1:8786"
            ) from error
        try:
            self._client.wait_for_workers(1, _SECONDS_FOR_A_WORKER)
        except TimeoutError:
            self._client.close()
            raise ImeError(f"{address} has no workers; start some, as scale.md shows") from None

    @property
    def threads(self) -> int:
        """The total number of threads of the cluster's current workers."""
        with self._explained():
            return max(int(sum((self._client.nthreads() or {}).values())), 1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def call(self, function: Callable[..., R], *arguments: Any) -> R:
        """Call a function on a worker. If the worker dies, the scheduler repeats the call."""
        # Pickled here, since Dask's own way would make arrays read-only.
        call = pickle.dumps((function, arguments))
        with self._explained():
            answer = self._client.submit(_answer, code_fingerprint(), call, pure=False).result()
        result: R
        result, error = pickle.loads(answer)
        if error:
            raise error
        return result

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise ImeError(
                f"a task killed several workers of {self._address}; give each more memory"
            ) from None
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise ImeError(
                    f"lost the scheduler at {self._address}; start it and run the command again"
                ) from error
            if isinstance(error, ImportError | RuntimeError):
                raise ImeError(f"a worker cannot run a task ({error}); {_SAME_CODE}") from error
            raise


def _answer(code: str, call: bytes) -> bytes:
    if code != code_fingerprint():
        raise ImeError(f"a worker has other code, which could change results; {_SAME_CODE}")
    function, arguments = pickle.loads(call)
    try:
        return pickle.dumps((function(*arguments), None))
    except OSError as error:  # raised through Dask, it would look like a lost connection
        return pickle.dumps((None, error))
