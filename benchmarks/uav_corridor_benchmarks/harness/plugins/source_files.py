"""A user's Python file, read once so that it can travel to a worker that has no copy."""

import ast
import hashlib
import linecache
import sys
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType

from uav_corridor_env import InputError


@dataclass(frozen=True)
class AgentFile:
    path: str
    code: bytes
    digest: str  # of the code, and of the modules beside it that it imports

    @classmethod
    def read(cls, name: str) -> "AgentFile":
        path = Path(name).expanduser().resolve()
        try:
            code = path.read_bytes()
        except OSError as error:
            raise InputError(
                f"cannot read the agent's file {name}: {error.strerror}. "
                "Give its path from the current folder."
            ) from error
        return cls(str(path), code, source_digest(path))

    @property
    def module_name(self) -> str:
        """A name that no other module has."""
        key = hashlib.sha256(f"{self.path}{self.digest}".encode()).hexdigest()[:16]
        return f"_uav_corridor_agent_{key}"

    def module(self) -> ModuleType:
        """Run the file, once a process."""
        name = self.module_name
        if name not in sys.modules:
            folder = str(Path(self.path).parent)
            if folder not in sys.path:
                sys.path.append(folder)  # last, so that a user's cma.py can still import pycma
            code = compile(self.code, self.path, "exec")
            # Tracebacks then show the lines that ran, even where the file is missing.
            lines = decode_source(self.code).splitlines(keepends=True)
            linecache.cache[self.path] = (len(self.code), None, lines, self.path)
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = self.path
            try:
                exec(code, vars(module))
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]


def source_digest(start: Path) -> str:
    """A digest of a file or package, with all that it imports from the same folder."""
    found: dict[Path, bytes] = {}
    waiting = [start]
    while waiting:
        path = waiting.pop()
        if path.is_dir():
            waiting += path.rglob("*.py")
        elif path.is_file() and path not in found:
            found[path] = path.read_bytes().replace(b"\r\n", b"\n")
            if not start.is_dir():
                for name in _imports(found[path]):
                    waiting += [start.parent / f"{name}.py", start.parent / name]
    digests = sorted(hashlib.sha256(code).digest() for code in found.values())
    return hashlib.sha256(b"".join(digests)).hexdigest()


def _imports(code: bytes) -> set[str]:
    names = set()
    with suppress(SyntaxError, ValueError):  # reported when the file is run
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.module:
                names.add(node.module)
    return {name.partition(".")[0] for name in names}
