"""The list of components."""

from perennial.components import demand, fixed, hydro, lakes, lines, outages, rivers, shedding, thermal

# Weeks are stated in this order. `lakes` balances the water of those before it, and `demand` the power.
COMPONENTS = [module.COMPONENT for module in (rivers, hydro, lakes, thermal, fixed, outages, lines, shedding, demand)]
