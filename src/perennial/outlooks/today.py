"""Today's storage and Markov state, and what the water is worth from there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from perennial.arrays import Floats
from perennial.errors import InputError
from perennial.files import read_table
from perennial.outlooks.storage_file import read_storage_file
from perennial.outlooks.stored import StoredRun
from perennial.settings.run_keys import Outlook
from perennial.system.calendar import WEEKS_PER_YEAR
from perennial.system.stocks import LAKE, checked_storage, worth_gwh
from perennial.text.names import Names


@dataclass(frozen=True, eq=False)
class Today:
    week: int
    """The week that begins."""
    storage: pd.DataFrame
    """lake, storage_gl, stored_gwh, fill_share, source"""
    state: str | None
    """That of the week just ended, where it is known."""
    water_values: pd.DataFrame


def week_before(week: int) -> int:
    return (week - 2) % WEEKS_PER_YEAR + 1


def describe_today(run: StoredRun, wanted: Outlook) -> Today:
    policy, last_week = run.policy, week_before(wanted.week)
    given = read_storage_file(wanted.storage_file) if wanted.storage_file else {}
    given = checked_storage(given, policy.stocks, str(wanted.storage_file))
    given |= checked_storage(wanted.storage_gl, policy.stocks, "storage_gl")
    full_gl = policy.most[policy.weeks.index(last_week)]
    usual_gl, usual = _usual_storage(run, last_week, full_gl) if len(given) < len(policy.names) else (full_gl, "")
    storage_gl = np.array([given.get(lake, other) for lake, other in zip(policy.names, usual_gl, strict=True)])
    storage = {
        "lake": policy.names,
        "storage_gl": storage_gl,
        "stored_gwh": storage_gl * worth_gwh(policy.stocks, LAKE),
        "fill_share": storage_gl / np.where(full_gl > 0, full_gl, np.nan),
        "source": ["given" if lake in given else usual for lake in policy.names],
    }
    state = _state(run, wanted)
    values = policy.water_values(last_week, dict(zip(policy.names, storage_gl, strict=True)))
    values = values[values.markov_state == state].reset_index(drop=True) if state else values
    return Today(wanted.week, pd.DataFrame(storage), state, values)


def _usual_storage(run: StoredRun, week: int, full_gl: Floats) -> tuple[Floats, str]:
    """At the end of the week, and in words."""
    if (path := run.layout.simulation / "storage.parquet").is_file():
        simulated = read_table(path, ["week", "lake", "storage_gl"])
        if len(simulated):
            medians = simulated[simulated.week == week].groupby("lake").storage_gl.median()
            return medians[run.policy.names].to_numpy(), "the simulation's median for the week"
    return full_gl / 2, "half full"


def _state(run: StoredRun, wanted: Outlook) -> str | None:
    names = run.policy.markov_states
    if wanted.state is not None:
        known = Names("a Markov state of this run", names)
        if (state := known.find(wanted.state)) is None:
            raise InputError(f"state: found {wanted.state!r}, expected {known.expected(wanted.state)}")
        return state
    if wanted.recent_inflow_gwh and len(names) > 1:
        recent, chain = np.array(wanted.recent_inflow_gwh), run.inflows.chain
        if recent.max() > 3 * chain.energy.max() or recent.max() < chain.energy.min() / 3:
            raise InputError(
                f"recent_inflow_gwh: found up to {recent.max():g}, expected the nation's inflow energy in GWh a week, "
                f"which lies from {chain.energy.min():,.0f} to {chain.energy.max():,.0f} in the record"
            )
        return names[chain.classify(recent, (wanted.week - 1 + np.arange(-len(recent), 0)) % WEEKS_PER_YEAR)[-1]]
    return names[0] if len(names) == 1 else None
