import os
import subprocess
import sys

import numpy as np

from rtbci.rqa.bits import list_word


def test_a_words_bits_are_listed_in_order_after_what_is_there():
    rng = np.random.default_rng(0)
    for count in range(65):
        bits, listed = np.sort(rng.permutation(64)[:count]), np.full(80, 7, np.uint32)
        word = np.bitwise_or.reduce(np.int64(1) << bits)
        assert list_word(word, 100, listed, 3) == 3 + count
        assert listed[: 3 + count].tolist() == [7, 7, 7, *(100 + bits)]


def test_so_they_are_on_a_processor_without_avx_512(tmp_path):
    test = test_a_words_bits_are_listed_in_order_after_what_is_there.__name__
    code = f"import runpy, sys; runpy.run_path(sys.argv[1])[{test!r}]()"
    plain = {**os.environ, "NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.run([sys.executable, "-c", code, __file__], env=plain).returncode == 0
