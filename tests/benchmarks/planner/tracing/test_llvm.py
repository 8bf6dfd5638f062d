from importlib import metadata

import pytest

from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.planner.tracing import llvm
from uav_corridor_env import InputError


@pytest.fixture(autouse=True)
def _nothing_named(monkeypatch):
    monkeypatch.delenv("DRJIT_LIBLLVM_PATH", raising=False)


def test_the_oldest_llvm_that_works_is_chosen(monkeypatch):
    versions = {"libLLVM.so": 21, "libLLVM-15.so": 0, "libLLVM-19.so": 0, "libLLVM.so.20.1": 20}
    monkeypatch.setattr(llvm, "_candidates", lambda: list(versions))
    monkeypatch.setattr(llvm, "_major_version", versions.get)
    assert llvm.find_llvm() == "libLLVM.so.20.1"
    del versions["libLLVM.so.20.1"]
    assert llvm.find_llvm() == "libLLVM.so"
    versions["libLLVM.so"] = 16
    with pytest.raises(InputError, match="apt install libllvm19"):
        llvm.find_llvm()


def test_a_named_library_is_tried_before_sionna_could_abort_on_it(monkeypatch, tmp_path):
    (tmp_path / "libLLVM-19.so").write_text("no library")
    monkeypatch.setenv("DRJIT_LIBLLVM_PATH", str(tmp_path / "libLLVM-19.so"))
    with pytest.raises(InputError, match="no library of LLVM 19 or newer: unset it"):
        llvm.find_llvm()


def test_the_command_names_the_extra(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(metadata, "version", lambda name: "1.0")
    assert main(["trace", "--city", "paris", "--out", str(tmp_path / "paris.npz")]) == 2
    assert "pip install 'uav-corridor[trace]'" in capsys.readouterr().err
