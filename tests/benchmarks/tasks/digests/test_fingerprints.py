import os
import subprocess
import sys

import pytest

from uav_corridor_benchmarks.tasks.digests.fingerprints import differences
from uav_corridor_benchmarks.tasks.digests.reach import fingerprint_of

HEAD = "import functools, threading, types\nimport numpy as np\n"


def fingerprint(source, value):
    names = {"__name__": "notebook"}
    exec(HEAD + source.replace("VALUE", str(value)), names)
    return fingerprint_of(names["agent"])


@pytest.mark.parametrize(
    "source",
    [
        "D = {'a': [VALUE]}\ndef agent(): return D",
        "D = np.arange(5000.0); D[2500] = VALUE\ndef agent(): return [D[i] for i in (0, 1)]",
        "D = {VALUE, 'x'}\ndef helper(): return D\ndef agent(): return helper()",
        "D = types.SimpleNamespace(a=VALUE, lock=threading.Lock())\ndef agent(): return D.a",
        "class agent:\n d = [VALUE]\n def __init__(self): self.d = list(self.d)",
        "class Base:\n d = [VALUE]\nclass agent(Base): pass",
        "def make(d): return lambda: d\nagent = make([VALUE])",
        "D = [VALUE]\n@functools.cache\ndef helper(): return D\ndef agent(): return helper()",
        "D = [VALUE]\nclass agent:\n @staticmethod\n def f(): return D",
        "D = [VALUE]\nTABLE = {'f': lambda: D}\nagent = functools.partial(lambda t: t, TABLE)",
        "m = types.ModuleType('settings'); m.D = [VALUE]\ndef agent(): return m.D",
        "D = [VALUE]; D.append(D)\nclass C:\n def __call__(self): return D\nagent = C()",
    ],
)
def test_an_edit_to_what_the_code_reads_shows(source):
    assert fingerprint(source, 1) == fingerprint(source, 1)
    assert differences(fingerprint(source, 1), fingerprint(source, 2))
    assert not differences({}, fingerprint(source, 2))


@pytest.mark.parametrize(
    "source",
    [
        "rng = [VALUE]\nclass agent:\n def ask(self): return self.rng",
        "LOG = [VALUE]\ndef agent(): LOG.append(0)",
        "CACHE = {VALUE: 0}\ndef agent(key): CACHE[key] = 0",
        "best = [VALUE]\ndef agent():\n global best\n best = best + [0]",
        "class agent:\n seen = [VALUE]\n def tell(self): self.seen.append(0)",
    ],
)
def test_what_the_code_does_not_read_or_changes_itself_is_no_edit(source):
    assert not differences(fingerprint(source, 1), fingerprint(source, 2))


def test_another_process_gives_the_same_fingerprint():
    code = (
        "from uav_corridor_benchmarks.tasks.digests.reach import fingerprint_of\n"
        "import numpy as np\n"
        "D = [{'a', 'b', 'c', 'd'}, object(), np.random.default_rng(0)]\n"
        "print(fingerprint_of(lambda: D))"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": n}
        )
        for n in "12"
    )
    assert first == second
    assert b"'D'" in first
