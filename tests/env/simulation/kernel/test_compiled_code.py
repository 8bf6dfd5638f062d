"""The kernel, compiled afresh by an install that can write nowhere. One compilation serves all."""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
from llvmlite import binding

import uav_corridor_env

SCRIPT = """
import json
import gymnasium as gym
import uav_corridor_env
from uav_corridor_env.simulation.kernel.compiler import _STAGES

env = gym.make("UAVCorridor-v0")
env.reset(seed=0)
reward = env.step([0, 0, 0])[1]
first = [name for name, stage in _STAGES.items() if stage.overloads]
uav_corridor_env.Simulator().sample(env.unwrapped.configuration)
array = uav_corridor_env.Scenario(antenna=uav_corridor_env.Antenna(elements=8))
uav_corridor_env.Simulator(array).sample(array.baseline)
print(json.dumps({
    "file": uav_corridor_env.__file__,
    "reward": reward,
    "first": first,
    "llvm": {name: list(stage.inspect_llvm().values()) for name, stage in _STAGES.items()},
}))
"""
KERNEL = "uav_corridor_env.simulation.kernel."
LINK_STAGES = ("links.fill_links", "links.fill_fading", "antenna._fill_plain", "antenna._fill_any")
LINK_STAGES += ("sinr._serve", "sinr._serve_sinr")
X86_SCALAR = r"^\tv?(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+)ss\t"
X86_VECTOR = r"^\tv(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+)ps\t.*%"
ARM_ARITHMETIC = r"^\tf(?:add|sub|mul|div|sqrt|ml[as]|n?madd|n?msub)\t"
# Triple, processor, and patterns for float32 arithmetic in full vectors and on single numbers.
TARGETS = {
    "AVX-512": ("x86_64-unknown-linux-gnu", "znver4", X86_VECTOR + "zmm", X86_SCALAR),
    "AVX2": ("x86_64-unknown-linux-gnu", "haswell", X86_VECTOR + "ymm", X86_SCALAR),
    "NEON": (
        "aarch64-unknown-linux-gnu",
        "neoverse-n1",
        ARM_ARITHMETIC + r"v\d+\.4s",
        ARM_ARITHMETIC + r"s\d",
    ),
}


@pytest.fixture(scope="module")
def install(tmp_path_factory):
    """Root ignores permissions, so a file also stands wherever a cache folder could be made."""
    root = tmp_path_factory.mktemp("read-only")
    package = root / "uav_corridor_env"
    source = Path(uav_corridor_env.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    folders = [root, *(path for path in root.rglob("*") if path.is_dir())]
    for folder in folders:
        (folder / "__pycache__").touch()
        folder.chmod(0o555)
    yield root
    for folder in folders:
        folder.chmod(0o755)


@pytest.fixture(scope="module")
def first_run(install):
    nowhere = str(install / "__pycache__" / "home")
    variables = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    before = set(install.rglob("*"))
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        cwd=install,
        env=variables | {"HOME": nowhere, "XDG_CACHE_HOME": nowhere},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout) | {"written": set(install.rglob("*")) - before}


def test_a_read_only_install_gives_the_same_numbers(install, first_run):
    env = uav_corridor_env.UAVCorridorEnv()
    env.reset(seed=0)
    assert Path(first_run["file"]).is_relative_to(install)
    assert first_run["reward"] == env.step([0, 0, 0])[1]
    assert not first_run["written"]


def test_the_environment_and_the_simulator_share_one_compiled_kernel(first_run):
    assert max(map(len, first_run["llvm"].values())) == 1


def test_the_first_step_compiles_nothing_that_it_does_not_use(first_run):
    modules = {name.split(".")[-2] for name in first_run["first"]}
    assert modules == {"control", "sinr", "placement", "links", "antenna"}
    assert KERNEL + "antenna._fill_any" not in first_run["first"]


@pytest.mark.parametrize("name", TARGETS)
def test_the_arithmetic_is_simd_and_no_link_calls_libm(first_run, name):
    triple, processor, vector, scalar = TARGETS[name]
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    binding.initialize_native_asmparser()
    try:
        machine = binding.Target.from_triple(triple).create_target_machine(processor)
    except RuntimeError:
        pytest.skip(f"the LLVM of llvmlite on {platform.machine()} cannot target {triple}")
    assembly = ""
    for stage in LINK_STAGES:
        module = binding.parse_assembly(first_run["llvm"][KERNEL + stage][0])
        kernel, *others = sorted(module.functions, key=lambda function: -len(str(function)))
        for function in others:  # Numba's own, in this processor's terms
            if not function.is_declaration:
                function.linkage = "available_externally"
        if re.search(rf"@llvm\.(?!{triple[:3]})(x86|aarch64)", str(kernel)):
            pytest.skip("LLVM has already tied the kernel to this processor")
        module.triple, module.data_layout = triple, str(machine.target_data)
        assembly += machine.emit_assembly(module)

    vectors, scalars = (len(re.findall(each, assembly, re.MULTILINE)) for each in (vector, scalar))
    libm = r"\b(?:exp2?|log(?:2|10)?|pow|sin|cos|atan2?|sqrt|floor|rint|nearbyint|fma)f?\b"
    calls = Counter(re.findall(libm, assembly))
    print(name, vectors, "vector and", scalars, "scalar instructions;", dict(calls))
    assert vectors > 10 * scalars > 0
    # The carrier's logarithm, for each block of users. A function of the links would need a call
    # for each lane.
    assert calls <= Counter(log10f=1)
