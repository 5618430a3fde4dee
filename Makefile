PYTHON ?= python3
VENV ?= .venv

.PHONY: run test test-drivers test-desktop test-clients test-vm compliance soak bench ship lint docs deb sysext install uninstall clean compiler desktops third-party

PYTEST = $(VENV)/bin/pytest
IN_GUEST = tests/vm/run -m pytest
SOAK ?= full
HOST_TESTS ?= tests/vm/host

run: $(VENV)/.run
	@scripts/need dbus-daemon:dbus-daemon
	@$(VENV)/bin/python scripts/try.py $(if $(SIMULATE),--simulate)

test: $(VENV)/.test
	@scripts/need dbus-daemon:dbus-daemon
	-@scripts/need busctl:systemd /usr/lib/python3/dist-packages/gi:python3-gi # else the examples' tests skip
	$(PYTEST) --timeout 120 -n 3 --dist worksteal $(TESTS)

test-drivers: $(VENV)/.test
	@scripts/need dbus-daemon:dbus-daemon
	DRIVERS=all $(PYTEST) --timeout 120 -n 2 $(or $(TESTS),tests/adapters)

test-desktop: $(VENV)/.test desktops
	$(PYTEST) --timeout 120 $(or $(TESTS),tests/desktop)

test-clients: $(VENV)/.test third-party
	$(PYTEST) --timeout 300 $(or $(TESTS),tests/third_party)

# The tests in tests/vm/host restart the guest, so they run outside it.
test-vm: $(VENV)/.test deb sysext
	SOAK=short tests/vm/session $(if $(TESTS),$(IN_GUEST) $(TESTS),sh -ec '$(IN_GUEST) tests/vm; $(PYTEST) $(HOST_TESTS)')

compliance: deb
	COMPLIANCE=all tests/vm/session $(IN_GUEST) -s tests/vm/test_compliance.py

# The short form of the guest's part is in test-vm.
soak: $(VENV)/.test deb
	@scripts/need dbus-daemon:dbus-daemon
	SOAK=$(SOAK) $(PYTEST) --timeout 1500 -n 2 tests/soak
ifeq ($(SOAK),full)
	SOAK=full tests/vm/session sh -ec '$(IN_GUEST) tests/vm/test_soak.py; $(PYTEST) tests/vm/host/test_2_boot.py'
endif

bench: $(VENV)/.test deb desktops
	@$(VENV)/bin/python -m tests.bench.native
	@$(VENV)/bin/python -m tests.bench.session
	@tests/vm/session tests/vm/run -m tests.bench.guest

ship: $(VENV)/.test deb
	@scripts/need dbus-daemon:dbus-daemon lintian:lintian git:git mmdebstrap:mmdebstrap qemu-arm:qemu-user \
		arm-linux-gnueabihf-gcc:gcc-arm-linux-gnueabihf /usr/arm-linux-gnueabihf/include/stdio.h:libc6-dev-armhf-cross \
		aarch64-linux-gnu-gcc:gcc-aarch64-linux-gnu /usr/aarch64-linux-gnu/include/stdio.h:libc6-dev-arm64-cross
	$(PYTEST) --timeout 900 -n 2 --dist loadfile tests/ship.py tests/kernel/arm.py

lint: $(VENV)/.lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

docs:
	$(PYTHON) scripts/dbus-reference.py >docs/dbus-reference.md

deb:
	scripts/build-deb

sysext: | $(VENV)/bin/pip
	scripts/build-sysext $(VENV)/bin/pip $(SYSTEM_PYTHON)

clean:
	rm -rf $(VENV) build dist cecd.egg-info

$(VENV)/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cecd needs Python 3.11 or later: set PYTHON")'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || scripts/need ensurepip:python3-venv
	$(PYTHON) -m venv $(VENV)

desktops:
	@scripts/need dbus-daemon:dbus-daemon $$(sed 's/#.*//' tests/desktop/needs.txt)

third-party: build/npm/.installed build/home-assistant/.installed
	@scripts/need dbus-daemon:dbus-daemon mosquitto:mosquitto openssl:openssl

build/npm/.installed: tests/third_party/package.json
	@scripts/need node:nodejs npm:npm
	mkdir -p $(@D) && cp $< $(@D) && npm install --silent --no-audit --no-fund --prefix $(@D)
	@touch $@

build/home-assistant/.installed: tests/third_party/home-assistant.txt | compiler
	$(PYTHON) -m venv $(@D) && $(@D)/bin/pip install --quiet --disable-pip-version-check -r $<
	@touch $@

# evdev is built from source, and a test compiles a program against the kernel's headers.
compiler: | $(VENV)/bin/pip
	@scripts/need cc:gcc /usr/include/stdio.h:libc6-dev /usr/include/linux/cec.h:linux-libc-dev \
		"$$($(VENV)/bin/python -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h:python3-dev"

$(VENV)/.test $(VENV)/.lint: | compiler
$(VENV)/.run $(VENV)/.test $(VENV)/.lint: $(VENV)/.%: pyproject.toml | $(VENV)/bin/pip
	$(VENV)/bin/pip install --quiet --disable-pip-version-check $(if $(CONSTRAINTS),-c $(CONSTRAINTS)) --editable '.$(if $(filter-out run,$*),[$*])'
	@touch $@

include install.mk
