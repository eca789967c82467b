"""A new study's folder: the workflow, the configs and the built-in systems."""

import os
import shutil
from pathlib import Path

from perennial.errors import InputError
from perennial.jade.folder import template_root

PARTS = ("Snakefile", "workflow", "profiles", "config", "data/nz", "data/nz-today")


def init_study(folder: Path) -> None:
    """Copies all or nothing, and overwrites no file."""
    root = template_root()
    paths = [path for part in PARTS for path in (root / part, *sorted((root / part).rglob("*")))]
    files = [path.relative_to(root) for path in paths if path.is_file() and "__pycache__" not in path.parts]
    targets = [folder / file for file in files]
    in_the_way = [target for target in targets if os.path.lexists(target)]
    in_the_way += {p for target in targets for p in target.parents if os.path.lexists(p) and not p.is_dir()}
    if in_the_way:
        more = f" and {len(in_the_way) - 1} more of a study's files" if len(in_the_way) > 1 else ""
        raise InputError(f"found {in_the_way[0]}{more}, expected a new folder; nothing was written")
    for file, target in zip(files, targets, strict=True):
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(root / file, target)
