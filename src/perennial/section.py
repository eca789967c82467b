"""The base of every group of settings."""

from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator


class Section(BaseModel):
    """Settings that cannot change once read, and that refuse unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @field_validator("*", mode="before")
    @classmethod
    def _yes_is_not_a_number(cls, value: Any, info: ValidationInfo) -> Any:
        # YAML reads `yes` and `on` as True, which would otherwise pass for 1.
        annotation = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and bool not in (annotation, *get_args(annotation)):
            raise ValueError("expected a value other than true or false")
        return value

    @field_validator("*", mode="before")
    @classmethod
    def _a_year_may_be_a_name(cls, value: Any, info: ValidationInfo) -> Any:
        # YAML and Snakemake read a folder called 2024 as a number.
        annotation = cls.model_fields[str(info.field_name)].annotation
        takes_text = annotation in (str, str | None, Path, Path | None)
        return str(value) if takes_text and type(value) is int else value


def require(holds: bool, expected: str) -> None:
    if not holds:
        raise ValueError(f"expected {expected}")
