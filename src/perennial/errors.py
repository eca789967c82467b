"""The error that users can mend themselves."""


class InputError(ValueError):
    """Bad input. `faults` holds one message for each cause; commands print them and exit with status 2."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)
