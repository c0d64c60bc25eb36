"""The Bladed-style library through which OpenFAST takes set-points."""

import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from experiments.units.turbines.programs import quote_output
from plant.cache import cache_folder
from plant.errors import InputError
from plant.files import whole_file

_SOURCE = Path(__file__).with_name("discon.c")
_COMPILERS = ("cc", "gcc", "clang", "cl")


def build_library() -> Path:
    """The Bladed-style library of discon.c. It is compiled once, and then kept in the cache folder."""
    source = _SOURCE.read_bytes()
    digest = hashlib.sha256(source + f"{sys.platform} {platform.machine()}".encode()).hexdigest()[:16]
    library = cache_folder() / "openfast" / f"discon-{digest}{'.dll' if os.name == 'nt' else '.so'}"
    if library.exists():
        return library
    compiler = _find_compiler()
    if Path(compiler[0]).stem.lower() in ("cl", "clang-cl"):
        flags = ["/nologo", "/O2", "/LD", _SOURCE.name, f"/Fe{library.name}"]
    else:
        flags = ["-O2", "-shared", "-fPIC", "-ffp-contract=off", _SOURCE.name, "-o", library.name, "-lm"]
    with tempfile.TemporaryDirectory(prefix="windmpc-") as folder:
        Path(folder, _SOURCE.name).write_bytes(source)
        done = subprocess.run(compiler + flags, cwd=folder, capture_output=True, text=True, errors="replace")
        if done.returncode or not Path(folder, library.name).exists():
            said = quote_output((done.stdout + done.stderr).splitlines())
            raise InputError(
                f"{compiler[0]} could not compile the turbine's controller for OpenFAST. Set CC to a C compiler "
                f"that works. It said:\n{said}"
            )
        with whole_file(library) as partial:
            shutil.copy(Path(folder, library.name), partial)
    return library


def _find_compiler() -> list[str]:
    chosen = [word.strip('"') for word in shlex.split(os.environ.get("CC", ""), posix=os.name != "nt")]
    for name in chosen[:1] or _COMPILERS:
        if found := shutil.which(name):
            return [os.path.abspath(found), *chosen[1:]]
    raise InputError(
        "OpenFAST takes set-points through a small C library, which windmpc compiles on first use, but "
        f"no C compiler was found ({', '.join(chosen[:1] or _COMPILERS)}). Install one "
        "(conda install -c conda-forge c-compiler), or set CC to its path."
    )
