"""A snapshot of a user's Python file and of the local modules that it imports.

The snapshot is what runs, here and on every worker. An edit made during a study therefore cannot
mix two models, and no cached bytecode is ever read.
"""

import ast
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

from robustline.models.function import is_library
from robustline.studies.files import unreadable
from robustline.studies.running.fingerprints import digest, file_digest, users_files


@dataclass(frozen=True)
class ModuleSource:
    """One module. A package without an `__init__.py` has no code."""

    path: Path
    code: bytes = b""

    @property
    def is_package(self) -> bool:
        return self.path.name == "__init__.py"


@dataclass(frozen=True)
class Snapshot:
    """The modules by name, the one to start from, and the folders in which they were found."""

    main: str
    modules: Mapping[str, ModuleSource]
    roots: tuple[Path, ...]

    @classmethod
    def read(cls, file: Path, folder: Path) -> "Snapshot":
        """Follow the imports of `file` through its own folder and through `folder`."""
        roots = tuple(dict.fromkeys([file.parent, folder]))
        first = _read(file)
        main = _name_for(first)
        modules, pending = {main: first}, [main]
        while pending:
            importer = pending.pop()
            for name in _imports(importer, modules[importer]):
                found = {} if name in modules else _find(name, roots)
                if name in found and found[name].path != file:
                    pending += found.keys() - modules.keys()
                    modules = found | modules
        return cls(main, modules, roots)

    def digest(self) -> str:
        """A hash of the snapshot, and of the user's modules that it imports from elsewhere."""
        codes = {name: source.code.hex() for name, source in self.modules.items()}
        return digest(codes, sorted(map(file_digest, self._files_elsewhere())))

    def _files_elsewhere(self) -> set[Path]:
        """Modules on the path that are not installed, such as a package under development."""
        files: set[Path] = set()
        pending, seen = list(self.modules.items()), {*self.modules, "robustline"}
        while pending:
            tops = {name.partition(".")[0] for name in _imports(*pending.pop())}
            for top in tops - seen - sys.stdlib_module_names:
                seen.add(top)
                found = _uninstalled_files(top, self.roots)
                files.update(found)
                pending += [(top, _read(path)) for path in found if path.suffix == ".py"]
        return files


def _read(path: Path) -> ModuleSource:
    try:
        return ModuleSource(path, path.read_bytes())
    except OSError as error:
        raise unreadable(path, error) from None


def _name_for(source: ModuleSource) -> str:
    """The file's own name, unless that would hide a library, as `json.py` would."""
    stem = source.path.stem
    if stem.isidentifier() and stem not in sys.stdlib_module_names | {"__main__", "robustline"}:
        spec = PathFinder.find_spec(stem)
        hides = spec is not None and is_library(spec.origin or "")
        if not hides and stem not in {name.partition(".")[0] for name in _imports(stem, source)}:
            return stem
    return f"_study_{stem.replace('.', '_')}"


def _imports(module: str, source: ModuleSource) -> Iterator[str]:
    """Every dotted name that the code may import, inside functions too."""
    try:
        tree = ast.parse(source.code)
    except (SyntaxError, ValueError):  # Reported, with its line, if the module is ever run.
        return
    package = module.split(".") if source.is_package else module.split(".")[:-1]
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module=name, names=names, level=level):
                base = package[: len(package) + 1 - level] if level else []
                base = [*base, name] if name else base
                yield ".".join(base)
                yield from (".".join([*base, alias.name]) for alias in names)
            case ast.Call(
                func=ast.Name(id="import_module") | ast.Attribute(attr="import_module"),
                args=[ast.Constant(value=str(name))],
            ):
                yield name


def _find(name: str, roots: Sequence[Path]) -> dict[str, ModuleSource]:
    """A local module with the packages above it; nothing if the name is not a local one."""
    parts = name.split(".")
    if parts[0] in sys.stdlib_module_names or parts[0] == "robustline":
        return {}
    for root in roots if all(part.isidentifier() for part in parts) else ():
        place = root.joinpath(*parts)
        for path in (place / "__init__.py", place.with_suffix(".py")):
            if path.is_file():
                return _packages(root, parts[:-1]) | {name: _read(path)}
    return {}


def _packages(root: Path, parts: list[str]) -> dict[str, ModuleSource]:
    packages = {}
    for depth in range(1, len(parts) + 1):
        path = root.joinpath(*parts[:depth], "__init__.py")
        packages[".".join(parts[:depth])] = _read(path) if path.is_file() else ModuleSource(path)
    return packages


def _uninstalled_files(name: str, roots: Sequence[Path]) -> list[Path]:
    try:
        spec = find_spec(name) or PathFinder.find_spec(name, [str(root) for root in roots])
    except (ImportError, ValueError):
        return []
    if spec is None or not spec.has_location or not spec.origin or is_library(spec.origin):
        return []
    origin = Path(spec.origin)
    files = users_files(origin.parent, "*.py") if spec.submodule_search_locations else [origin]
    return [file for file in files if file.is_file()]
