"""A stored run as JADE's cut files, which know only planes."""

import logging
from dataclasses import replace

from perennial.engine.sddp.estimate.flattening import flattened
from perennial.errors import InputError
from perennial.jade.cut_files import write_jade_cuts
from perennial.model.policy_fit import fitted_cuts
from perennial.model.staging import stage_sampled
from perennial.runs.stored import StoredRun

logger = logging.getLogger(__name__)


def export_run(run: StoredRun) -> None:
    """Curves give way to tangents, which takes the run's case. Without that, each cut has only its own plane."""
    policy = run.policy
    case = None
    try:
        case = run.case
    except InputError as error:
        if policy.cuts.has_curves:
            logger.warning(
                f"the cut files hold one plane for each cut, and their policy may cost 1% more than the trained one, "
                f"as the run's inputs cannot be used: {error}"
            )
    if case and policy.cuts.has_curves:
        problem = stage_sampled(case).problem
        cyclic = policy.horizon != "finite"
        policy = replace(policy, cuts=flattened(problem, fitted_cuts(case, policy), run.settings.training, cyclic))
    write_jade_cuts(policy, run.settings, run.layout.run / "jade", case.system if case else None)
