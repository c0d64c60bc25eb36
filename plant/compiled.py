"""The decorator of every Numba kernel, and the key under which its machine code is kept.

Numba's own cache watches only the kernel's file. It keeps running old code after a change to a function or a
constant that the kernel takes from another file. The key here covers every file that the kernel's file imports.
"""

import ast
import hashlib
import re
import sys
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.extending import register_jitable

from plant.cache import load_kernel, store_kernel

_PACKAGES = ("experiments", "identification", "mpc", "plant")
_STARTED = time.time()
# Parsing whole files would add a tenth of a second to every start.
_IMPORT = re.compile(
    rb"^[ \t]*((?:from [\w.]+ )?import (?:\((?:[^)#]|#.*\n)*\)|(?:.*\\\r?\n)*.*))", re.MULTILINE
)

helper = register_jitable(forceinline=True, no_cfunc_wrapper=True, _nrt=False, error_model="numpy")
"""For a function that only kernels call. LLVM inlines it, which compiles several times faster than Numba's own
inlining. It must allocate nothing, and so can skip the counting of references."""
LEAN: dict[str, Any] = {
    "_nrt": False,
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nsz", "arcp"},
}
"""Options for a kernel that allocates nothing. Each array then costs its call a third of the time. The kernel and its
helpers take those liberties with rounding that leave NaN and infinity their meaning."""


def compiled(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Compile a function with Numba when it is first called, and keep the machine code between runs.

    Parameters
    ----------
    function
        The kernel. One that closes over variables is compiled in every process.
    **options
        Those of ``numba.njit``, apart from ``cache``.
    """
    if function is None:
        return partial(compiled, **options)
    njit: Any = numba.njit  # noqa: TID251 - Numba's type stubs leave out options that it takes
    kernel = njit(no_cfunc_wrapper=True, **options)(function)
    if function.__closure__ is None:
        kernel._cache = _KernelCache(function)
    return kernel


class _KernelCache(NullCache):
    """One file for each kernel, signature and processor. With no index, processes cannot mix up each other's."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        key = self._key(sig, target_context.codegen())
        content = load_kernel(key) if key else None
        return CompileResult._rebuild(target_context, *serialize.loads(content)) if content else None

    def save_overload(self, sig: Any, cres: Any) -> None:
        holds_addresses = cres.lifted or cres.library.has_dynamic_globals
        if not holds_addresses and (key := self._key(sig, cres.codegen)):
            store_kernel(key, serialize.dumps(cres._reduce()))

    def _key(self, signature: Any, codegen: Any) -> str | None:
        function = self._function
        sources = _source_digests(function.__module__, Path(function.__code__.co_filename))
        if sources is None:
            return None
        arguments, returned = sigutils.normalize_signature(signature)
        facts = [
            (function.__module__, function.__qualname__, function.__code__.co_firstlineno, sources),
            [(str(kind), list(getattr(kind, "fields", ()))) for kind in (*arguments, returned)],
            (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__),
            (codegen.magic_tuple(), vars(numba.config)["BOUNDSCHECK"]),
        ]
        return f"{function.__name__.strip('<>')}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:32]}"


def _source_digests(module: str, file: Path) -> list[tuple[str, str]] | None:
    """The digests of a module and of all that it imports, however indirectly, from its own package and ours.

    None if there is no source, or if a file changed while this process ran: the code in memory may be older.
    """
    packages = {module.partition(".")[0], *_PACKAGES} - {"__main__"}
    digests: dict[str, str] = {}
    waiting = [(module, file)]
    while waiting:
        name, path = waiting.pop()
        if name in digests:
            continue
        try:
            status = path.stat()
            if any(_STARTED < moment <= time.time() for moment in (status.st_mtime, status.st_ctime)):
                return None
            digests[name], imported = _read_source(name, path)
        except OSError:
            return None
        if name != __name__:  # how kernels are stored has no bearing on their code
            ours = [other for other in imported if other.partition(".")[0] in packages]
            waiting += [(other, found) for other in ours if (found := _find_source(other))]
    return sorted(digests.items())


@cache
def _read_source(module: str, path: Path) -> tuple[str, list[str]]:
    source = path.read_bytes()
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    return hashlib.sha256(source).hexdigest(), list(_imported_names(source, package))


def _imported_names(source: bytes, package: str) -> Iterator[str]:
    """Every dotted name in the import statements that could be a module."""
    for text in _IMPORT.findall(source):
        try:
            statement = ast.parse(text).body[0]
        except SyntaxError:  # a line of prose that starts with "import"
            continue
        if isinstance(statement, ast.ImportFrom):
            origin = resolve_name("." * statement.level + (statement.module or ""), package)
            yield from (origin, *(f"{origin}.{alias.name}" for alias in statement.names))
        elif isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)


@cache
def _find_source(module: str) -> Path | None:
    """The module's file, found without importing it."""
    package, *inner = module.split(".")
    spec = find_spec(package)
    for folder in (spec and spec.submodule_search_locations) or ():
        path = Path(folder, *inner)
        for file in (path / "__init__.py", path.with_suffix(".py")):
            if file.is_file():
                return file
    return None
