import shutil
import subprocess
import sys

import numba
from numba.core import caching

from rtbci import jit
from rtbci.jit import kernel

FILES = {
    "__init__": "",
    "limits": "LIMIT = 1",
    "inner": """
from rtbci import limits
from rtbci.jit import kernel
@kernel
def inner():
    return 10 * limits.LIMIT
""",
    "outer": """
from rtbci.inner import inner
from rtbci.jit import kernel
@kernel
def outer():
    return inner()
""",
    "unrelated": "",
}


def double(x):
    return 2 * x


def test_a_kernel_compiles_when_no_cache_can_be_written(monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    compiled = kernel(double)
    assert compiled(21) == 42
    assert getattr(compiled, "func", compiled).stats.cache_path is None


def test_a_cached_kernel_runs_without_numba_importing_what_it_can_compile():
    code = (
        "import sys, rtbci; rtbci.sliding_rqa([0, 1, 0, 1], 0.5, 3, 1);"
        "print('numba.np.linalg' in sys.modules)"
    )
    printed = [subprocess.check_output([sys.executable, "-c", code]).strip() for _ in range(2)]
    assert printed[1] == b"False" or numba.version_info.short > jit._NEWEST_TRIED


def test_the_cache_follows_what_a_kernel_imports_and_nothing_else(tmp_path):
    (package := tmp_path / "rtbci").mkdir()
    shutil.copy(jit.__file__, package)
    for name, text in FILES.items():
        (package / f"{name}.py").write_text(text)

    def result_and_cache_hits():
        hits = "len(getattr(outer, 'func', outer).stats.cache_hits)"
        code = f"from rtbci.outer import outer; print(outer(), {hits})"
        return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=tmp_path).split()

    assert result_and_cache_hits() == [b"10", b"0"]
    (package / "unrelated.py").write_text("LIMIT = 3")
    assert result_and_cache_hits() == [b"10", b"1"]
    (package / "limits.py").write_text("LIMIT = 2")
    assert result_and_cache_hits() == [b"20", b"0"]
