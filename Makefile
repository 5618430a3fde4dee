PYTHON ?= python3
VENV ?= .venv

.PHONY: run test test-vm compliance lint docs deb install uninstall clean compiler

run: $(VENV)/.run
	@scripts/need dbus-daemon:dbus-daemon
	@$(VENV)/bin/python scripts/try.py $(if $(SIMULATE),--simulate)

test: $(VENV)/.test
	@scripts/need dbus-daemon:dbus-daemon
	-@scripts/need busctl:systemd /usr/lib/python3/dist-packages/gi:python3-gi # else the examples' tests skip
	$(VENV)/bin/pytest --timeout 120 $(TESTS)

test-vm: $(VENV)/.test deb
	PYTEST=$(VENV)/bin/pytest tests/vm/run $(TESTS)

compliance: deb
	COMPLIANCE=all KERNEL_VM_TIMEOUT=3000 tests/vm/run tests/vm/test_compliance.py -s

lint: $(VENV)/.lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

docs:
	$(PYTHON) scripts/dbus-reference.py >docs/dbus-reference.md

deb:
	scripts/build-deb

clean:
	rm -rf $(VENV) build dist cecd.egg-info

$(VENV)/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cecd needs Python 3.11 or later: set PYTHON")'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || scripts/need ensurepip:python3-venv
	$(PYTHON) -m venv $(VENV)

# evdev is built from source, and a test compiles a program against the kernel's headers.
compiler: | $(VENV)/bin/pip
	@scripts/need cc:gcc /usr/include/stdio.h:libc6-dev /usr/include/linux/cec.h:linux-libc-dev \
		"$$($(VENV)/bin/python -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h:python3-dev"

$(VENV)/.test $(VENV)/.lint: | compiler
$(VENV)/.run $(VENV)/.test $(VENV)/.lint: $(VENV)/.%: pyproject.toml | $(VENV)/bin/pip
	$(VENV)/bin/pip install --quiet --disable-pip-version-check --editable '.$(if $(filter-out run,$*),[$*])'
	@touch $@

include install.mk
