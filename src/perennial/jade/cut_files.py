"""JADE's cut files. Node t holds the cost to come after stage t; in an `.eoh` file, after calendar week t."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from perennial.engine.sddp.cuts.pool import CutPool
from perennial.errors import InputError
from perennial.files import read_json, write_json, write_text
from perennial.jade.rundata import Scales, loss_model, read_scales, rundata, rundata_path
from perennial.model.stock_policy import StockPolicy
from perennial.settings.run_keys import Jade, Settings
from perennial.system.stocks import FUEL, LAKE, PUMPED, Stock
from perennial.system.system import System
from perennial.text.names import fold

_DEAREST_NZD_PER_GL = 1e9
"""About a million dollars a MWh."""
_STATES = {LAKE: "reslevel", FUEL: "fuelstoragelevel", PUMPED: "pumpedstoragelevel"}
"""The second is as in the Electricity Authority's fork. No JADE has the third."""
_ENTRY = '{{"node": "{}", "single_cuts": {}, "multi_cuts": [], "risk_set_cuts": []}}'
_NODE = re.compile(r"\(?\s*(\d{1,9})\s*(?:,\s*(\d{1,9})\s*)?\)?")


def _state_names(stocks: Sequence[Stock]) -> list[str]:
    return [f"{_STATES[stock.kind]}[{stock.name.upper()}]" for stock in stocks]


def _units(scales: Scales, stocks: Sequence[Stock]) -> tuple[float, np.ndarray]:
    """JADE scales only its lakes."""
    return scales.objective, np.array([scales.reservoirs if stock.kind == LAKE else 1.0 for stock in stocks])


def write_jade_cuts(policy: StockPolicy, settings: Settings, folder: Path, system: System | None = None) -> None:
    """Write the selected cuts. JADE has no Markov states: here they make the nodes `(t, s)` and number the files."""
    names = _state_names(policy.stocks)
    nodes = []
    dollars, sizes = _units(Scales.of(settings.jade), policy.stocks)
    units = np.r_[1.0, sizes] / dollars
    for stage, pools in enumerate(policy.cuts.pools[1:], 1):
        # JADE adds the table of terminal values by itself, but keeps the cuts that a run ends on.
        is_terminal = policy.horizon == "finite" and stage == len(policy.weeks) and not settings.horizon.terminal_cuts
        for number, pool in enumerate(pools, 1):
            kept = pool.selected[:0] if is_terminal else pool.selected[1:]
            cuts = pool.cuts[kept] * units
            states = pool.states[kept] / sizes
            rows = (f"{cut[0]!r},,{','.join(repr(0.0 - slope) for slope in cut[1:])}\n" for cut in cuts.tolist())
            write_text("".join(rows), folder / "Cuts" / f"BendersCuts_{stage}_{number}.csv")
            single_cuts = [
                {
                    "intercept": cut[0] + cut[1:] @ state,
                    "coefficients": dict(zip(names, cut[1:], strict=True)),
                    "state": dict(zip(names, state, strict=True)),
                }
                for cut, state in zip(cuts, states, strict=True)
            ]
            nodes.append((stage, number, json.dumps(single_cuts)))  # as text, it takes a fraction of the memory

    numberings = {"cuts.json": list(range(1, len(policy.weeks) + 1))}
    if policy.horizon != "finite":
        numberings["cuts.eoh"] = policy.weeks
    form = "{}" if len(policy.markov_states) == 1 else "({}, {})"
    described = rundata(settings, loss_model(settings, system))
    for name, numbers in numberings.items():
        entries = (_ENTRY.format(form.format(numbers[stage - 1], state), cuts) for stage, state, cuts in nodes)
        write_text(f"[{', '.join(entries)}]", folder / name)
        write_json(described, rundata_path(folder / name))


def read_jade_cuts(path: Path, stocks: Sequence[Stock], settings: Jade) -> dict[int, list[CutPool]]:
    """The pools of each node, one for each Markov state, in dollars and Gl."""
    content = read_json(path)
    if not isinstance(content, list) or not content:
        raise InputError(f"{path}: expected a list of nodes, each with `node` and `single_cuts`")
    dollars, sizes = _units(read_scales(path, settings), stocks)
    units = dollars / np.r_[1.0, sizes]
    found: dict[int, dict[int, CutPool]] = defaultdict(lambda: defaultdict(lambda: CutPool(len(stocks), 0.0)))
    for position, node in enumerate(content, 1):
        name = _NODE.fullmatch(str(node.get("node"))) if isinstance(node, dict) else None
        if name is None or not isinstance(node.get("single_cuts"), list) or node.get("multi_cuts"):
            raise InputError(f"{path}, entry {position}: expected a `node` number and a list of `single_cuts` only")
        pool = found[int(name[1])][int(name[2] or 1)]
        for number, cut in enumerate(node["single_cuts"], 1):
            plane, state = _read_cut(cut, stocks, f"{path}, node {name[0]}, cut {number}")
            pool.add(plane * units, state * sizes)
    slopes = np.concatenate([abs(pool.cuts[:, 1:]).max(axis=1) for pools in found.values() for pool in pools.values()])
    if slopes.any() and (typical := np.median(slopes[slopes > 0])) > _DEAREST_NZD_PER_GL:
        raise InputError(
            f"{path}: found water worth ${typical:.3g} a Gl under a scale of {dollars:g}, expected cuts in that scale; "
            "if they are in dollars, set jade.scale_objective to 1"
        )
    return {stage: [pools[state] for state in sorted(pools)] for stage, pools in found.items()}


def _read_cut(cut: Any, stocks: Sequence[Stock], where: str) -> tuple[np.ndarray, np.ndarray]:
    """Cuts that lack a stock other than a lake give it no value."""
    names = list(map(fold, _state_names(stocks)))
    lakes = {name for name, stock in zip(names, stocks, strict=True) if stock.kind == LAKE}

    def by_stock(values: dict[str, float]) -> np.ndarray:
        folded = {fold(name): float(value) for name, value in values.items()}
        if not lakes <= set(folded) <= set(names):
            wanted = ", ".join(stock.name for stock in stocks)
            raise InputError(f"{where}: found the states {', '.join(values)}, expected one for each of {wanted}")
        return np.array([folded.get(name, 0.0) for name in names])

    try:
        slopes = by_stock(cut["coefficients"])
        state = by_stock(cut["state"]) if "state" in cut else np.zeros(len(stocks))
        return np.asarray_chkfinite(np.r_[float(cut["intercept"]) - slopes @ state, slopes]), state
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        raise InputError(
            f"{where}: expected an `intercept`, and `coefficients` and `state` with finite numbers"
        ) from None
