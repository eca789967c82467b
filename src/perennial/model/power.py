"""The power side of a week: thermal and fixed stations, lines, lost load, and the balance at each node."""

from collections import defaultdict

from perennial.model.compiler import Expression
from perennial.model.draft import Draft, Rows, total
from perennial.model.facts import Facts

ByNodeAndBlock = dict[tuple[str, str], list[Expression]]


def add_power(draft: Draft, facts: Facts, rows: dict[str, Rows]) -> None:
    _add_thermal(draft, facts, rows)
    _add_fixed(draft, rows["fixed"])
    imports, shed = _add_lines(draft, rows["lines"]), _add_shedding(draft, rows)
    for row in rows["demand"]:
        at = row.node, row.block
        parts = {
            "generation_mw": total(draft.generation_mw[at]),
            "net_import_mw": total(imports[at]),
            "lost_load_mw": total(shed[at]),
        }
        if draft.hours[row.block]:
            draft.require("balance", at, total(parts.values()) >= row.demand_mw)
        for quantity, power_mw in (parts | {"demand_mw": row.demand_mw}).items():
            draft.reports[quantity, *at] = power_mw


def _add_thermal(draft: Draft, facts: Facts, rows: dict[str, Rows]) -> None:
    available_mw = {(row.station, row.block): row.available_mw for row in rows["availability"]}
    fuels = {row.fuel: row for row in rows["fuels"]}
    for station in facts.thermal:
        name, fuel, heat_rate = station.station, fuels[station.fuel], station.heat_rate_gj_per_mwh
        power_mw = {
            block: draft.segment("thermal_mw", (name, block), available_mw[name, block]) for block in draft.hours
        }
        for block, output in power_mw.items():
            draft.generation_mw[station.node, block].append(output)
        who, energy_mwh = (name, station.node, "thermal"), draft.over_week(power_mw)
        draft.charge("fuel", heat_rate * fuel.price_nzd_per_gj, energy_mwh)
        draft.charge("carbon", heat_rate * fuel.co2_t_per_gj * fuel.co2_nzd_per_t, energy_mwh)
        draft.charge("om", station.om_nzd_per_mwh, energy_mwh)
        draft.reports["generation_gwh", *who] = energy_mwh / 1000
        draft.reports["fuel_tj", *who] = heat_rate / 1000 * energy_mwh
        draft.reports["emissions_t", *who] = heat_rate * fuel.co2_t_per_gj * energy_mwh


def _add_fixed(draft: Draft, fixed: Rows) -> None:
    for row in fixed:
        draft.generation_mw[row.node, row.block].append(row.output_mw)
        draft.add_to_report(
            ("generation_gwh", row.station, row.node, "fixed"), draft.hours[row.block] * row.output_mw / 1000
        )


def _add_lines(draft: Draft, lines: Rows) -> ByNodeAndBlock:
    imports: ByNodeAndBlock = defaultdict(list)
    for row in lines:
        line, gwh_per_mw = (row.origin, row.destination), draft.hours[row.block] / 1000
        flow_mw = draft.segment("line_mw", (*line, row.block, row.tranche), row.width_mw)
        imports[row.origin, row.block].append(-(1 + row.loss_fraction / 2) * flow_mw)
        imports[row.destination, row.block].append((1 - row.loss_fraction / 2) * flow_mw)
        draft.add_to_report(("flow_gwh", *line), gwh_per_mw * flow_mw)
        draft.add_to_report(("loss_gwh", *line), gwh_per_mw * row.loss_fraction * flow_mw)
    return imports


def _add_shedding(draft: Draft, rows: dict[str, Rows]) -> ByNodeAndBlock:
    """Tranches of one price are merged, unless their sector's energy is capped."""
    capped: dict[tuple[str, str, tuple[str, ...]], Rows] = defaultdict(list)
    for row in rows["energy_shedding"]:
        capped[row.node, row.sector, tuple(row.blocks)].append(row)
    sectors = {sector for _, sector, _ in capped}
    limits_mw: dict[tuple[str, str, str, float], float] = defaultdict(float)
    for row in rows["shedding"]:
        limits_mw[row.node, row.block, row.sector if row.sector in sectors else "", row.price_nzd_per_mwh] += (
            row.limit_mw
        )

    shed: ByNodeAndBlock = defaultdict(list)
    shed_mwh = defaultdict(list)
    for index, limit_mw in limits_mw.items():
        node, block, sector, price = index
        power_mw = draft.segment("lost_load_mw", index, limit_mw if draft.hours[block] else 0.0)
        draft.charge("lost_load", price * draft.hours[block], power_mw)
        shed[node, block].append(power_mw)
        shed_mwh[node, sector, block].append(draft.hours[block] * power_mw)

    for number, ((node, sector, blocks), tranches) in enumerate(capped.items()):
        allowed_mwh = [draft.segment("lost_load_mwh", (number, k), row.limit_mwh) for k, row in enumerate(tranches)]
        for row, energy_mwh in zip(tranches, allowed_mwh, strict=True):
            draft.charge("lost_load", row.price_nzd_per_mwh, energy_mwh)
        used_mwh = total(term for block in blocks for term in shed_mwh[node, sector, block])
        draft.require("energy_shedding", number, used_mwh <= total(allowed_mwh))
    return shed
