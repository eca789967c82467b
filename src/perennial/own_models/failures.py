"""What a user hears when a stage has no optimum."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from perennial.engine.sddp.passes.lane import StageError
from perennial.errors import InputError


@contextmanager
def naming_the_state(incoming: Mapping[str, Sequence[str]]) -> Iterator[None]:
    """`incoming` has the names of the incoming variables by the name of their stage, where they are known."""
    try:
        yield
    except StageError as error:
        names = incoming.get(error.stage.name) or [f"state {k + 1}" for k in range(len(error.state))]
        state = ", ".join(f"{name} = {level:g}" for name, level in zip(names, error.state + 0.0, strict=True))
        raise InputError(
            f"{error} from the state {state}. Each stage needs an optimum from every state that the stage before may "
            "end in: narrow that state's bounds, or let the constraint be broken at a price"
        ) from None
