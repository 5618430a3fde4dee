# `make install` and `make uninstall`. The Debian package is built from the same rules.

PREFIX ?= /usr/local
SYSTEM_PYTHON ?= /usr/bin/python3

# systemd, udev and D-Bus activation search /usr and /usr/local. The bus's policy and polkit's
# actions are read from fixed places, whatever the prefix.
LIBDIR ?= $(if $(filter /usr,$(PREFIX)),/usr/lib,/usr/local/lib)
ACTIVATIONDIR ?= $(if $(filter /usr,$(PREFIX)),/usr,/usr/local)/share/dbus-1/system-services
BUSPOLICYDIR ?= $(if $(filter /usr,$(PREFIX)),/usr/share,/etc)/dbus-1/system.d
POLKITDIR ?= /usr/share/polkit-1/actions
ZSHDIR ?= $(PREFIX)/share/zsh/site-functions
UNITDIR ?= $(LIBDIR)/systemd/system

# source:destination
FILES = \
	$(foreach file,$(wildcard systemd/*.service),$(file):$(UNITDIR)/$(notdir $(file))) \
	systemd/user/cecd-session.service:$(LIBDIR)/systemd/user/cecd-session.service \
	$(foreach file,$(wildcard systemd/opt-in/*),$(file):$(PREFIX)/share/cecd/opt-in/$(notdir $(file))) \
	$(foreach file,$(wildcard man/*),$(file):$(PREFIX)/share/man/man$(subst .,,$(suffix $(file)))/$(notdir $(file))) \
	completions/cecdctl.bash:$(PREFIX)/share/bash-completion/completions/cecdctl \
	completions/cecdctl.fish:$(PREFIX)/share/fish/vendor_completions.d/cecdctl.fish \
	completions/cecdctl.zsh:$(ZSHDIR)/_cecdctl \
	scripts/cecd-allow:$(PREFIX)/bin/cecd-allow \
	systemd/cecd.sysusers:$(LIBDIR)/sysusers.d/cecd.conf \
	systemd/cecd.tmpfiles:$(LIBDIR)/tmpfiles.d/cecd.conf \
	systemd/71-cecd.rules:$(LIBDIR)/udev/rules.d/71-cecd.rules \
	dbus/org.cecd.service:$(ACTIVATIONDIR)/org.cecd.service \
	dbus/org.cecd.conf:$(BUSPOLICYDIR)/org.cecd.conf \
	dbus/org.cecd.policy:$(POLKITDIR)/org.cecd.policy \
	$(foreach file,$(wildcard dbus/*.xml),$(file):$(PREFIX)/share/dbus-1/interfaces/$(notdir $(file))) \
	$(foreach file,README.md $(wildcard docs/*.md examples/*.*),$(file):$(PREFIX)/share/doc/cecd/$(file))
MODULES = $(foreach file,$(shell find cecd -name '*.py' -o -name '*.json'),$(file):$(PREFIX)/share/cecd/$(file))
# program:module
PROGRAMS = cecd:cecd.__main__ cecdctl:cecd.clients.cli.main cecd-session:cecd.clients.session.__main__ \
	cecd-cec-client:cecd.clients.cec_client.__main__ cecd-mqtt:cecd.clients.mqtt.__main__
FILL_IN = sed -e 's|@PREFIX@|$(PREFIX)|g' -e 's|@PYTHON@|$(SYSTEM_PYTHON)|g'

install:
ifeq ($(DESTDIR),)
	@$(SYSTEM_PYTHON) -I scripts/check-python.py
endif
	@rm -rf '$(DESTDIR)$(PREFIX)/share/cecd/cecd'
	@set -e; umask 022; for pair in $(FILES) $(MODULES); do \
		to='$(DESTDIR)'$${pair#*:}; mkdir -p "$${to%/*}"; $(FILL_IN) $${pair%%:*} >"$$to"; \
	done; \
	mkdir -p '$(DESTDIR)$(PREFIX)/bin'; for pair in $(PROGRAMS); do \
		to='$(DESTDIR)$(PREFIX)/bin/'$${pair%:*}; \
		$(FILL_IN) -e "s|@MODULE@|$${pair#*:}|" scripts/launcher >"$$to"; chmod 755 "$$to"; \
	done; \
	cd '$(DESTDIR)$(PREFIX)' && chmod 755 bin/cecd-allow share/doc/cecd/examples/*.sh share/doc/cecd/examples/*.py
ifeq ($(DESTDIR),)
	umask 022; $(SYSTEM_PYTHON) -m compileall -q '$(PREFIX)/share/cecd'
	@if [ -d /run/systemd/system ]; then set -ex; \
		systemd-sysusers cecd.conf; systemd-tmpfiles --create cecd.conf; \
		systemctl daemon-reload; systemctl reload dbus.service; udevadm control --reload; \
		systemctl restart cecd.service; \
	fi
endif

# What cecd remembers, its settings and its user are left alone.
uninstall:
ifeq ($(DESTDIR),)
	@if [ -d /run/systemd/system ]; then systemctl stop cecd.service || true; fi
	@if [ "$$(readlink /dev/cecd)" = /run/cecd ]; then rm /dev/cecd; fi
	@scripts/cecd-allow --undo uinput power usb-adapters
endif
	@for pair in $(FILES); do rm -f '$(DESTDIR)'$${pair#*:}; done
	@for pair in $(PROGRAMS); do rm -f '$(DESTDIR)$(PREFIX)/bin/'$${pair%:*}; done
	rm -rf '$(DESTDIR)$(PREFIX)/share/cecd' '$(DESTDIR)$(PREFIX)/share/doc/cecd'
ifeq ($(DESTDIR),)
	@if [ -d /run/systemd/system ]; then systemctl daemon-reload; udevadm control --reload; fi
endif
