"""The changes that a scenario can make to a system. Each is told apart by its first key, the verb.

A pattern is a name in any letter case, with `*` for any characters and `?` for one.
"""

from collections.abc import Mapping
from typing import Annotated, Any, get_args

from pydantic import Discriminator, Field, Tag

from perennial.settings.section import Section

Name = Annotated[str, Field(pattern=r"\S", coerce_numbers_to_str=True)]
Amount = Annotated[float, Field(ge=0)]


class Retire(Section):
    retire: Name
    """Name or pattern of the thermal, fixed or hydro stations to take out. A dam still passes its water."""


class AddThermal(Section):
    add_thermal: Name
    """Name of a new thermal station."""
    node: Name
    """The node that it supplies."""
    fuel: Name
    """A fuel that the folder gives prices for."""
    capacity_mw: Amount
    """Its capacity, in every week."""
    heat_rate_gj_per_mwh: Amount
    """The fuel that it burns."""
    om_nzd_per_mwh: Amount = 0.0
    """Its cost of operation and maintenance."""


class AddFixed(Section):
    add_fixed: Name
    """Name of a new station of fixed output, such as wind or geothermal."""
    node: Name
    """The node that it supplies."""
    output_mw: Amount | dict[Name, Amount]
    """Its output: one number, or a mapping with a number for each load block."""


class ClearOutages(Section):
    clear_outages: Name
    """Name or pattern of the stations whose outages are dropped."""


class ScaleDemand(Section):
    scale_demand: Amount
    """Factor on demand before fixed stations, and so on lost load that is a share of it."""
    node: Name = "*"
    """Name or pattern of the nodes."""


class ScaleInflows(Section):
    scale_inflows: Amount
    """Factor on the whole inflow record."""
    catchment: Name = "*"
    """Name or pattern of the catchments."""


class FuelPrice(Section):
    fuel_price: Name
    """Name or pattern of the fuels to price."""
    nzd_per_gj: Amount
    """Their price in every week, before carbon."""


class CarbonPrice(Section):
    carbon_price: Amount
    """The price of CO2 in every week, in $/t."""


class ResizeLine(Section):
    resize_line: Name
    """Name or pattern of the directions to resize, as `FROM_to_TO`."""
    capacity_mw: Amount
    """The capacity before outages; 0 closes the line. Growth extends the last loss tranche."""


class AddLake(Section):
    add_lake: Name
    """The junction that becomes a lake."""
    capacity_gl: Amount
    """Its upper limit, in every week."""
    initial_gl: Amount = 0.0
    """Its start storage."""


class ResizeLake(Section):
    resize_lake: Name
    """Name or pattern of the lakes to resize. Their start storage stays as it is."""
    capacity_gl: Amount
    """The upper limit, in every week."""


def verb_of(change: Any) -> str | None:
    """The verb of a change, or of a mapping that describes one."""
    keys = type(change).model_fields if isinstance(change, Section) else change
    return next((key for key in keys if key in VERBS), None) if isinstance(keys, Mapping) else None


Change = Annotated[
    Annotated[Retire, Tag("retire")]
    | Annotated[AddThermal, Tag("add_thermal")]
    | Annotated[AddFixed, Tag("add_fixed")]
    | Annotated[ClearOutages, Tag("clear_outages")]
    | Annotated[ScaleDemand, Tag("scale_demand")]
    | Annotated[ScaleInflows, Tag("scale_inflows")]
    | Annotated[FuelPrice, Tag("fuel_price")]
    | Annotated[CarbonPrice, Tag("carbon_price")]
    | Annotated[ResizeLine, Tag("resize_line")]
    | Annotated[AddLake, Tag("add_lake")]
    | Annotated[ResizeLake, Tag("resize_lake")],
    Discriminator(verb_of, custom_error_type="unknown_change", custom_error_message="expected a known change"),
]

VERBS: dict[str, type[Section]] = {tag.tag: kind for kind, tag in map(get_args, get_args(get_args(Change)[0]))}
"""Each verb's kind of change."""
