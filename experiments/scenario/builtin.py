"""The built-in scenarios: commented YAML files whose first line describes them."""

from difflib import get_close_matches
from pathlib import Path

from plant.errors import InputError
from plant.files import write_text

_FOLDER = Path(__file__).parent / "builtins"


def list_scenarios() -> dict[str, str]:
    """The names of the built-in scenarios, each with its description."""
    paths = sorted(_FOLDER.glob("*.yaml"), key=lambda path: path.stem)
    return {path.stem: path.read_text("utf-8").partition("\n")[0].lstrip("# ") for path in paths}


def builtin_text(name: str) -> str:
    known = list_scenarios()
    plain = name.lower().replace("_", "-")
    if plain not in known:
        near = get_close_matches(plain, known, 1)
        raise InputError(
            f"{name!r} is neither a file nor a built-in scenario. "
            + (f"Did you mean {near[0]}? " if near else "")
            + f"The built-in ones are {', '.join(known)}."
        )
    return (_FOLDER / f"{plain}.yaml").read_text("utf-8")


def init(name: str, file: str | Path | None = None, *, force: bool = False) -> Path:
    """Write a built-in scenario, with its comments, to ``file`` or to NAME.yaml."""
    text = builtin_text(name)
    path = Path(f"{name}.yaml" if file is None else file)
    if path.is_dir():
        path /= f"{name}.yaml"
    if path.exists() and not force:
        raise InputError(f"{path} exists. Choose another name, or overwrite it with --force.")
    try:
        write_text(path, text)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another place.") from error
    return path
