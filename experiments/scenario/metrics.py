"""The entries of a scenario's ``metrics``."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from mpc.registry import Entry, as_entry, name_of
from mpc.section import plain_key


class MetricEntry(Entry):
    """A user's metric. Unless it is given a ``name``, it takes that of its function or class."""

    name: Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,79}$")]

    @model_validator(mode="before")
    @classmethod
    def _named(cls, data: Any) -> Any:
        data = as_entry(data)
        if not isinstance(data, dict) or not isinstance(kind := name_of(data.get("type")), str):
            return data
        return {**data, "name": plain_key(data.get("name", kind.rpartition(":")[2].rpartition(".")[2]))}
