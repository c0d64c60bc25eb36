"""The base of every group of scenario keys."""

from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def _no_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    return value


Number = Annotated[float, BeforeValidator(_no_flag)]
Whole = Annotated[int, BeforeValidator(_no_flag)]
Positive = Annotated[Number, Field(gt=0, le=1e12)]
NonNegative = Annotated[Number, Field(ge=0, le=1e12)]
Share = Annotated[Number, Field(ge=0, le=1)]


def plain_key(key: Any) -> str:
    """A key in any letter case, with hyphens or underscores, as the schema spells it."""
    return str(key).strip().lower().replace("-", "_")


class Section(BaseModel):
    """Frozen, finite, and with no unknown keys. A section left empty takes its defaults."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _spell_plainly(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return {} if data is None else data
        plain: dict[str, Any] = {}
        for key, value in data.items():
            name = plain_key(key)
            if name in plain:
                raise ValueError(f"the key {name} is given twice")
            field = cls.model_fields.get(name)
            if field and get_origin(field.annotation) is Literal and isinstance(value, str):
                words = {plain_key(word): word for word in get_args(field.annotation)}
                value = words.get(plain_key(value), value)
            plain[name] = value
        return plain
