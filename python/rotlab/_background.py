"""Calling a function of the user's that may never return, without being held by it."""

import concurrent.futures
import threading
from collections.abc import Callable
from typing import TypeVar

Value = TypeVar("Value")

_SECONDS_OF_A_WAIT = 0.1


def in_background(function: Callable[[], Value]) -> Callable[[], tuple[Value] | tuple[()]]:
    """Gives a function that waits a moment for a call of `function`, and returns its value in a tuple.

    An empty tuple means that the call goes on. The next wait is then for that same call. The thread is a
    daemon, since an executor's would keep the interpreter from exiting.
    """
    call: concurrent.futures.Future[Value] | None = None

    def run(future: concurrent.futures.Future[Value]) -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    def wait() -> tuple[Value] | tuple[()]:
        nonlocal call
        if call is None:
            call = concurrent.futures.Future()
            threading.Thread(target=run, args=(call,), daemon=True).start()
        if not concurrent.futures.wait([call], _SECONDS_OF_A_WAIT).done:
            return ()
        finished, call = call, None
        return (finished.result(),)

    return wait
