"""The list of components, and what follows from their declarations."""

from importlib import import_module

from perennial.system.component import Component

# Weeks are stated in this order. `lakes` balances the water of those before it, `fuel_stocks` the fuel, and `demand`
# the power.
_MODULES = [
    "rivers",
    "hydro",
    "lakes",
    "thermal",
    "fuel_stocks",
    "fixed",
    "variable",
    "batteries",
    "pumped",
    "outages",
    "lines",
    "shedding",
    "demand",
    "capital",
]

COMPONENTS: list[Component] = [import_module(f"perennial.components.{name}").COMPONENT for name in _MODULES]
COSTS = sorted(dict.fromkeys(cost for each in COMPONENTS for cost in each.costs), key=lambda cost: cost.place)
KINDS = {kind.name: kind for each in COMPONENTS for kind in each.kinds}
