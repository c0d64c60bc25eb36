"""Functions for the pool's workers to run."""

import os
import time
from pathlib import Path

from experiments.execution.pool import local_path


def square(number):
    print("noise on standard output")
    if number == "die":
        os._exit(9)
    return number**2


def die_once(marker):
    if not os.path.exists(marker):
        Path(marker).touch()
        os._exit(9)
    return "second attempt"


def threads(_):
    import numpy  # noqa: F401
    from threadpoolctl import threadpool_info

    return sorted({library["num_threads"] for library in threadpool_info()})


def hang(marker):
    Path(marker).write_text(str(os.getpid()))
    time.sleep(60)


def read(path):
    return Path(local_path(path)).read_text()


def interrupted_in_compiled_code(_):
    raise SystemError("returned a result with an exception set") from KeyboardInterrupt()
