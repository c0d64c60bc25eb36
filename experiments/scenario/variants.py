"""The entries of a scenario's ``controllers``."""

import os
from typing import Annotated, Any

from pydantic import ConfigDict, Field, field_validator, model_validator

from experiments.scenario.editing import merged
from experiments.units.sections import Text
from experiments.units.turbines.keys import Farm
from mpc.registry import TYPES, check_name, qualified_name
from mpc.section import Section
from mpc.settings import Settings

_FARM_KEYS = ("torque_law", "tracking", "pitch_law", "induction", "substeps")
"""Those that leave the site and its wind as they are."""


def plain_type(name: str) -> str:
    return qualified_name(name)


class Variant(Section):
    """A controller type under a name. Any further key overrides that key of ``mpc``."""

    model_config = ConfigDict(extra="allow")

    name: Annotated[Text, Field(max_length=200)]
    type: Text
    options: dict[str, Any] = Field(default_factory=dict)
    """Keyword arguments for a user's class."""
    folder: Text | None = None
    """Where a user's module is, if it is not installed."""
    farm: dict[str, Any] = Field(default_factory=dict)
    """Keys of ``farm`` that differ for this controller."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: Any) -> Any:
        if isinstance(data, str):
            data = {"type": data}
        if isinstance(data, dict) and isinstance(kind := data.get("type", data.get("name")), str):
            return {"name": plain_type(kind).rpartition(":")[2], **data, "type": plain_type(kind)}
        return data

    @field_validator("type")
    @classmethod
    def _is_known(cls, kind: str) -> str:
        return check_name(kind, TYPES, "controller")

    @field_validator("farm")
    @classmethod
    def _keeps_the_site(cls, keys: dict[str, Any]) -> dict[str, Any]:
        for key in keys.keys() - _FARM_KEYS:
            raise ValueError(f"{key} must be the same for all. A controller may set {', '.join(_FARM_KEYS)}")
        return keys

    @model_validator(mode="after")
    def _options_are_used(self) -> "Variant":
        if self.options and self.type in TYPES:
            raise ValueError(f"options are for your own controller. {self.type} takes the keys of mpc")
        return self

    @property
    def import_path(self) -> str:
        """A user's class, as `mpc.registry.lookup` takes it."""
        return os.path.join(self.folder or "", self.type)

    def settings(self, base: Settings) -> Settings:
        """``base``, under the type's preset, under the variant's own keys."""
        preset = TYPES[self.type].preset if self.type in TYPES else {}
        if not preset and not self.model_extra:
            return base
        return Settings.model_validate(merged(merged(base.model_dump(), preset), self.model_extra or {}))

    def own_farm(self, base: Farm) -> Farm:
        """``base``, under the variant's ``farm``."""
        return Farm.model_validate(merged(base.model_dump(), self.farm)) if self.farm else base

    def as_data(self) -> str | dict[str, Any]:
        """Its shortest form in a file."""
        data = self.model_dump(mode="json", exclude_defaults=True)
        return self.type if data == {"name": self.type, "type": self.type} else data
