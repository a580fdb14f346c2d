"""The one way that rtbci compiles a function, and keeps the result up to date."""

import contextlib
import functools
import hashlib
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from numba import extending
from numba.core import codegen, compiler

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
# The one way that rtbci imports its own files. Parsing them would cost each start 0.1 s.
_IMPORT = re.compile(r"^from (rtbci(?:\.\w+)*) import (\([^)]*\)|.*)", re.MULTILINE)
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}
_NEWEST_TRIED = (0, 68)  # later ones go without the shortcuts that rely on the inside of numba


def kernel(function: Function) -> Function:
    """Compile with numba at the first call, and keep the result on disk if anywhere is writable.

    A kernel releases the GIL, and divides by zero as NumPy does, without raising. It can call other
    kernels, but not make or return an array. That spares it all counting of references, and with
    that a good part of the time to compile and to call it.
    """
    return _compiled(function, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """A kernel that makes arrays, for code that is seldom needed."""
    return _compiled(function, _nrt=True)


def unchecked(function: Function, *examples: Any) -> Function:
    """The kernel for arguments with the types and layouts of these, which it takes on trust.

    A kernel otherwise finds the types of its arguments at each call. For a tuple of arrays on cold
    caches, that takes as long as a step's work.
    """
    whole: Any = getattr(function, "func", function)
    return cast(Function, whole.compile(tuple(map(numba.typeof, examples))))


def _compiled(function: Function, **options: bool) -> Function:
    """numba bakes in the kernels and constants of other files, yet notices changes only in the
    function's own. It files the result under the function's name, so the name is given a
    fingerprint of every rtbci file that the function's file imports, directly or not.
    """
    function.__qualname__ += "_" + _fingerprint(Path(inspect.getfile(function)))
    try:
        whole = numba.njit(function, cache=True, nogil=True, **_OPTIONS, **options)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        whole = numba.njit(function, nogil=True, **_OPTIONS, **options)
    if numba.version_info.short > _NEWEST_TRIED:
        return cast(Function, whole)
    if not options["_nrt"]:
        # Before loading a kernel, numba would spend 0.3 s on importing all that it can compile.
        whole._cache.load_overload = functools.partial(_load, whole._cache)
    # Python calls the whole, and other kernels the part.
    either = functools.update_wrapper(functools.partial(whole), function)
    as_part = {**_OPTIONS, **options, "pipeline_class": _PartCompiler, "no_cpython_wrapper": True}
    extending.overload(either, jit_options=as_part, strict=False)(lambda *_: function)
    return cast(Function, either)


def _load(cache: Any, signature: Any, context: Any) -> Any:
    with contextlib.suppress(AttributeError, OSError):  # there is no cache, or it can't be read
        return cache._load_overload(signature, context)


class _PartCompiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), "part")
        return super().define_pipelines()


class _PartLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is only linked into its caller, to be optimised and assembled there, once. numba
    would do both again at every level of calls. It has no address, and no Python environment.
    """

    codegen = SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


@functools.cache
def _fingerprint(path: Path) -> str:
    digests: dict[Path, bytes] = {}
    waiting = [path]
    while waiting:
        if (file := waiting.pop()) not in digests and file.is_file():
            digests[file], imported = _read(file)
            waiting += imported
    return hashlib.sha256(b"".join(sorted(digests.values()))).hexdigest()[:10]


@functools.cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    """A file's digest, and the rtbci files that it imports."""
    source = file.read_bytes()
    files = [
        _file_of(f"{module}.{name}".split(".")[1:])
        for module, names in _IMPORT.findall(source.decode())
        for name in re.findall(r"\w+", names)
    ]
    return hashlib.sha256(source).digest(), files


def _file_of(parts: list[str]) -> Path:
    """The file of a module within the package, or of the module that holds a name."""
    path = _PACKAGE.joinpath(*parts)
    if path.is_dir():
        return path / "__init__.py"
    module = path.with_suffix(".py")
    return module if module.is_file() else _file_of(parts[:-1])
