"""The changes that a scenario can make to a system."""

from perennial.settings.section import Section


class Retire(Section):
    retire: str
    """Name or pattern of the stations to take out."""


Change = Retire
