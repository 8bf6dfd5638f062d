# `make test`, `make bench` and `make docs` each work alone: they first set up .venv from constraints.txt.

PYTHON ?= python3
SEEDS ?= 3
PY := .venv/bin/python

# The install compiles no bytecode. If Python kept none either, every process would start slowly.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: test test-lowest bench docs venv
.NOTPARALLEL:

test: venv
	@$(call install,.[dev])
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy
	$(PY) -c 'from importlinter.cli import lint_imports_command as lint; lint()' --no-logo
	@$(compile_kernel)
	$(PY) -m pytest -rs -n 2 --dist loadfile

# The tests at the lowest version of each library that pyproject.toml declares, in a .venv of its
# own. Sionna is left out, since it needs later ones. The old torch takes some gigabytes.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	grep -oE '"[a-z0-9-]+>=[0-9.]+' pyproject.toml | tr -d '"' | sed 's/>=/==/' >.venv-lowest/floors
	.venv-lowest/bin/python -m pip install --no-compile -c .venv-lowest/floors -e ".[test]"
	.venv-lowest/bin/python -m pytest -rs -n 2 --dist loadfile

bench: venv
	@$(call install,.)
	@$(compile_kernel)
	$(PY) -m uav_corridor_benchmarks bench --task paper --agents paper-bo,random,tpe,cma,3gpp \
		--seeds $(SEEDS) --out out/bench >/dev/null
	$(PY) -m uav_corridor_benchmarks bench --task town-0 --agents paper-bo,random,tpe,cma,3gpp \
		--budget 150 --seeds $(SEEDS) --out out/bench

docs: venv
	@$(call install,.[docs])
	$(PY) docs/site/make_site.py

# A .venv without a working pip was cut off while it was made, or has lost its Python.
venv:
	@$(PY) -m pip --version >/dev/null 2>&1 || { \
		$(call need_python,$(PYTHON),Name one: make $(MAKECMDGOALS) PYTHON=python3.12) && \
		echo "Creating .venv" && $(PYTHON) -m venv --clear .venv; }
	@$(call need_python,$(PY),Delete .venv and run make again.)

need_python = { $(1) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
	echo "UAVCorridor needs Python 3.11 or newer, and $(1) is missing or older. $(2)" >&2; false; }; }

# .venv/installed says what was installed, for which folder and which requirements. If
# .venv/installing is still there, pip was cut off and may have left half a package.
# Byte-compiling every library ahead would take longer than the install itself.
install = state="$$(pwd -P) $$(cat pyproject.toml constraints.txt | cksum)"; \
	grep -qsxF -e "$(1) $$state" -e ".[dev] $$state" .venv/installed || { \
		again=$$(test -e .venv/installing && echo --force-reinstall); \
		rm -f .venv/installed && echo "$(1) $$state" >.venv/installing && \
		$(PY) -m pip install --no-compile $$again -c constraints.txt -e "$(1)" && \
		mv .venv/installing .venv/installed; }

# Once, here, so that the workers find it in Numba's cache.
compile_kernel = echo "Compiling the kernel, unless it is cached" && \
	$(PY) -c 'import uav_corridor_env as u; e = u.UAVCorridorEnv(); e.reset(); e.step([0, 0, 0])'
