"""Training a case, with news of its progress and with checkpoints."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from perennial.digests import digest_of
from perennial.engine.planning.movable import Movable
from perennial.engine.planning.planner import Planner
from perennial.engine.sddp.horizons.base import Horizon
from perennial.engine.sddp.horizons.history import History
from perennial.engine.sddp.passes.prepared import PreparedStages
from perennial.engine.sddp.passes.sampling import GivenPaths
from perennial.engine.sddp.training.summary import summarise
from perennial.engine.sddp.training.trainer import Observer, Snapshot, Trainer, TrainingResult, has_shaped_cuts
from perennial.engine.sddp.training.trust import caveats
from perennial.inflows.understatement import understatement
from perennial.jade.sequences import read_sequences
from perennial.model.case import Case
from perennial.model.planned_weeks import planned_case
from perennial.model.staging import Staged, stage_sampled
from perennial.model.stock_policy import StockPolicy
from perennial.progress import Ticker
from perennial.runs.build_table import PLAN_FIELDS, build_table
from perennial.runs.checkpoint import Checkpoints
from perennial.runs.horizon import case_horizon
from perennial.runs.investment import (
    chosen_plan,
    plan_fields,
    plan_lines,
    plan_warnings,
    priced_candidates,
    resorting,
    stage_for_plan,
)
from perennial.runs.news import Forecast, describe
from perennial.runs.provenance import resolved_settings, versions
from perennial.runs.replay import history_fields, history_lines, replay
from perennial.runs.trained import Run, training_tables

logger = logging.getLogger(__name__)

# A run that differs only in these passes through the same states.
_FREE_ON_RESUMING = {"iterations", "time_limit_seconds", "checkpoint_seconds", "warm_start", "sequences", "keep"}
# The settings that this release, and each earlier one, did not know.
_UNKNOWN_SETTINGS: tuple[set[str], ...] = (set(), {"shaped_cuts"}, {"shaped_cuts", "lift_cuts"})
# Checkpoints resume in every release with this value. A new one is for a fault that makes their cuts wrong.
_CHECKPOINT_MEANING = "2d2ed31430f57f19225dfc5990b25e196031dc644b9e975c1190eb2d058cc78a"


def train_case(case: Case, threads: int = 1, checkpoint: Path | None = None, reuse_finished: bool = False) -> Run:
    settings = case.settings.training
    sequences = read_sequences(settings.sequences, len(case.weeks)) if settings.sequences else []
    staged, horizon, identity = _stated(case, sequences)
    checkpoints = snapshot = None
    if checkpoint is not None:
        paths = map(staged.path, sequences)
        given = [staged.uncertain[t][k].tolist() for path in paths for t, k in enumerate(path)]
        keys = [_checkpoint_key(case, horizon, given, unknown) for unknown in _UNKNOWN_SETTINGS]
        checkpoints = Checkpoints(checkpoint, keys, settings.checkpoint_seconds)
        snapshot = checkpoints.load(settings, reuse_finished)
    if snapshot and horizon.shaped and not has_shaped_cuts(snapshot):
        logger.warning(f"{checkpoint} holds planes, so training goes on with those; delete it to get shaped cuts")
        horizon, identity = case_horizon(_with_planes(case), staged.problem)
    given_paths = GivenPaths([staged.path(years) for years in sequences], settings.sampled_share)
    if isinstance(horizon, Movable):
        trainer: Trainer = Planner(horizon, given_paths, resorting(case, sequences))
    else:
        trainer = Trainer(horizon, given_paths)
    if snapshot:
        trainer.restore(snapshot)
        del snapshot  # or its arrays would stay in memory beside those that replace them
    result = _run(trainer, threads, checkpoints)
    if settings.keep == "policy":
        result = replace(result, policy=result.policy.pruned())

    summary = summarise(horizon, result, bool(identity)) | dict.fromkeys(PLAN_FIELDS)
    build = build_table()
    prepared = trainer.prepared
    if isinstance(trainer, Planner):
        build = chosen_plan(case, trainer, summary)
        summary |= plan_fields(trainer, summary)
        case = planned_case(case, build)
        staged = stage_sampled(case)
        prepared = PreparedStages(staged.problem, settings.solver)
    history = replay(case, result.policy, staged, prepared)
    summary |= history_fields(case, horizon, history, summary["policy_cost"])
    for line in (describe(summary), *plan_lines(summary, build), *history_lines(summary)):
        logger.info(line)
    for caveat in filter(None, (*caveats(summary), *plan_warnings(build), understatement(summary))):
        logger.warning(caveat)
    weeks = [week.week for week in case.weeks]
    kind = case.settings.horizon.kind
    policy = StockPolicy(result.policy, case.stocks, weeks, case.inflows.state_names, kind, identity)
    provenance = {
        "settings": resolved_settings(case.settings, case.system, case.inflows.sampled_years),
        "seed": settings.seed,
        "input_sha256": case.system.source["files"],
        "versions": versions(),
    }
    tables = training_tables(result, staged.problem, policy.markov_states) | {"history": history, "build": build}
    return Run(policy, summary, tables, provenance)


def _stated(case: Case, sequences: Sequence[Sequence[int]]) -> tuple[Staged, Horizon, str]:
    """Also the identity of the problem. No other run has that of one with candidates, whose plan is its own."""
    if not case.settings.has_candidates:
        staged = stage_sampled(case, sequences)
        return staged, *case_horizon(case, staged.problem)
    candidates = priced_candidates(case)
    staged = stage_for_plan(case, sequences, candidates.least)
    horizon = Movable(staged.problem, case.settings.training, candidates)
    return staged, horizon, digest_of(staged.problem.fingerprint, "with candidates")


def _with_planes(case: Case) -> Case:
    training = case.settings.training.model_copy(update={"shaped_cuts": False})
    return replace(case, settings=case.settings.model_copy(update={"training": training}))


def _checkpoint_key(case: Case, horizon: Horizon, given_inflows: list[list[float]], unknown: set[str]) -> str:
    problem = horizon.problem
    settings = case.settings
    return digest_of(
        [problem.fingerprint, problem.initial_state.tolist(), problem.weights.tolist(), given_inflows],
        [problem.opening.tolist(), problem.stages[0].program.rhs.tolist(), problem.stages[0].regime.tolist()],
        [settings.horizon.kind, horizon.discounts, horizon.policy.digest],
        settings.training.model_dump(mode="json", exclude=_FREE_ON_RESUMING | unknown),
        _CHECKPOINT_MEANING,
        *([settings.model_dump(mode="json", include={"changes", "capital"})] if settings.has_candidates else []),
    )


def _run(trainer: Trainer, threads: int, checkpoints: Checkpoints | None) -> TrainingResult:
    try:
        return trainer.run(threads, _Watcher(Forecast(trainer.settings, trainer.iteration), checkpoints))
    finally:
        if checkpoints:
            checkpoints.flush()


class _Watcher(Observer):
    def __init__(self, forecast: Forecast, checkpoints: Checkpoints | None) -> None:
        self._forecast = forecast
        self._checkpoints = checkpoints
        self._ticker = Ticker(logger)

    def on_iteration(self, iteration: int, history: History) -> None:
        if self._ticker.is_due:
            self._ticker.tell(self._forecast.news(iteration, history))

    def on_epoch(self, iteration: int, take_snapshot: Callable[[], Snapshot]) -> None:
        if self._checkpoints:
            self._checkpoints.offer(iteration, take_snapshot)
