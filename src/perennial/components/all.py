"""The list of components."""

from perennial.components import (
    batteries,
    capital,
    demand,
    fixed,
    fuel_stocks,
    hydro,
    lakes,
    lines,
    outages,
    pumped,
    rivers,
    shedding,
    thermal,
    variable,
)

# Weeks are stated in this order. `lakes` balances the water of those before it, `fuel_stocks` the fuel, and `demand`
# the power.
_STATED = rivers, hydro, lakes, thermal, fuel_stocks, fixed, variable, batteries, pumped
COMPONENTS = [module.COMPONENT for module in (*_STATED, outages, lines, shedding, demand, capital)]
