"""The changes that a scenario can make to a system: those of every component, each told apart by its verb."""

import operator
from collections.abc import Mapping
from functools import reduce
from typing import Annotated, Any

from pydantic import Discriminator, Tag

from perennial.components.all import COMPONENTS
from perennial.section import Section

VERBS: dict[str, type[Section]] = {
    next(key for key, field in kind.model_fields.items() if field.is_required()): kind
    for each in COMPONENTS
    for kind in each.changes
}


def verb_of(change: Any) -> str | None:
    """The verb of a change, or of a mapping that describes one."""
    keys = type(change).model_fields if isinstance(change, Section) else change
    return next((key for key in keys if key in VERBS), None) if isinstance(keys, Mapping) else None


Change: Any = Annotated[
    reduce(operator.or_, (Annotated[kind, Tag(verb)] for verb, kind in VERBS.items())),
    Discriminator(verb_of, custom_error_type="unknown_change", custom_error_message="expected a known change"),
]
