"""The source that a step depends on, found by following its imports."""

import ast
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from perennial.digests import PACKAGE, digest_of, source_digest

# Jobs are keyed by the settings' values, so a new simulation setting need not retrain anything.
_UNTRACKED = PACKAGE / "settings"
_COMPONENT_LIST = PACKAGE / "components" / "all.py"
"""It imports the components by their names."""
_OWN_IMPORT = re.compile(r"^ *(from perennial[\w.]* import (?:\([^)]*\)|.*)|import perennial.*)", re.MULTILINE)
"""Parsing only these lines, and not the whole package, saves a second at each start of Snakemake."""


@cache
def step_digest(module: str, function: str) -> str:
    statements = _statements_used(_file_of(module), function)
    own = [ast.unparse(statement) for statement in statements]
    return digest_of(own, source_digest(source_parts(module, function)))


def source_parts(module: str, function: str) -> list[str]:
    """The package's modules that the function imports, directly or not, and the templates beside them."""
    found: set[Path] = set()
    waiting = set(_imported_by(_statements_used(_file_of(module), function)))
    while waiting:
        found |= waiting
        waiting = {file for importer in waiting for file in _imports_of(importer)} - found
    folders = {file.parent for file in found} - {PACKAGE}
    beside = {path for folder in folders for path in folder.rglob("*") if path.is_file() and _is_asset(path)}
    return sorted(path.relative_to(PACKAGE).as_posix() for path in found | beside)


def _is_asset(path: Path) -> bool:
    return path.suffix in (".html", ".j2", ".jinja", ".css", ".js", ".mplstyle")


def _statements_used(file: Path, function: str) -> list[ast.stmt]:
    """A function, and what it names of its module: one module holds every step, and they must not share a digest."""
    bound = dict(binding for statement in _parse(file).body for binding in _bindings(statement))
    used: set[str] = set()
    waiting = {function}
    while waiting:
        used |= waiting
        named = {node.id for name in waiting for node in ast.walk(bound[name]) if isinstance(node, ast.Name)}
        waiting = (named & bound.keys()) - used
    return [bound[name] for name in sorted(used)]


def _bindings(statement: ast.stmt) -> Iterator[tuple[str, ast.stmt]]:
    match statement:
        case ast.FunctionDef() | ast.ClassDef():
            yield statement.name, statement
        case ast.ImportFrom():
            for alias in statement.names:
                yield alias.asname or alias.name, ast.ImportFrom(statement.module, [alias], statement.level)
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            yield name, statement


@cache
def _imports_of(file: Path) -> frozenset[Path]:
    by_name = _COMPONENT_LIST.parent.glob("*.py") if file == _COMPONENT_LIST else []
    imports = ast.parse("\n".join(_OWN_IMPORT.findall(file.read_text(encoding="utf-8"))), file)
    return frozenset([*_imported_by(imports.body), *by_name])


def _imported_by(statements: Iterable[ast.AST]) -> Iterator[Path]:
    for statement in statements:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            package = [statement.module or ""] if isinstance(statement, ast.ImportFrom) else []
            modules = [*package, *(".".join([*package, alias.name]) for alias in statement.names)]
            files = [_file_of(module) for module in modules if module.startswith("perennial.")]
            yield from (file for file in files if file.is_file() and not file.is_relative_to(_UNTRACKED))
        elif not isinstance(statement, ast.expr):
            yield from _imported_by(ast.iter_child_nodes(statement))


def _file_of(module: str) -> Path:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


@cache
def _parse(file: Path) -> ast.Module:
    return ast.parse(file.read_bytes(), file)
