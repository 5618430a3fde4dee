# `make install` and `make uninstall`. The Debian package is built from the same rules.

PREFIX ?= /usr/local
override PREFIX := $(abspath $(PREFIX))
SYSTEM_PYTHON ?= /usr/bin/python3

# systemd, udev and D-Bus activation search /usr and /usr/local. The bus's policy and polkit's
# actions and rules are read from fixed places, whatever the prefix.
LIBDIR ?= $(if $(filter /usr,$(PREFIX)),/usr/lib,/usr/local/lib)
ACTIVATIONDIR ?= $(if $(filter /usr,$(PREFIX)),/usr,/usr/local)/share/dbus-1/system-services
BUSPOLICYDIR ?= $(if $(filter /usr,$(PREFIX)),/usr/share,/etc)/dbus-1/system.d
POLKITDIR ?= /usr/share/polkit-1/actions
POLKITRULESDIR ?= /usr/share/polkit-1/rules.d
ZSHDIR ?= $(PREFIX)/share/zsh/site-functions
UNITDIR ?= $(LIBDIR)/systemd/system
DOCDIR ?= $(PREFIX)/share/doc/cecd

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
	systemd/cecd-mqtt.rules:$(POLKITRULESDIR)/50-cecd-mqtt.rules \
	$(foreach file,$(wildcard dbus/*.xml),$(file):$(PREFIX)/share/dbus-1/interfaces/$(notdir $(file))) \
	$(foreach file,README.md $(wildcard docs/*.md examples/*.*),$(file):$(DOCDIR)/$(file))
MODULES = $(foreach file,$(shell find cecd -name '*.py' -o -name '*.json'),$(file):$(PREFIX)/share/cecd/$(file))
# module:destination. The service runs the first, since another program can have the name of the second.
PROGRAMS = \
	cecd.__main__:$(PREFIX)/libexec/cecd/cecd \
	cecd.__main__:$(PREFIX)/bin/cecd \
	cecd.clients.cli.main:$(PREFIX)/bin/cecdctl \
	cecd.clients.session.__main__:$(PREFIX)/bin/cecd-session \
	cecd.clients.cec_client.__main__:$(PREFIX)/bin/cecd-cec-client \
	cecd.clients.mqtt.__main__:$(PREFIX)/bin/cecd-mqtt
# These are left out where another program has the path.
OPTIONAL = $(PREFIX)/bin/cecd $(DOCDIR)/* $(PREFIX)/share/man/*

INSTALLER = $(PYTHON) -I scripts/install.py $(1) $(FILES) $(MODULES) $(PROGRAMS) \
	--prefix '$(PREFIX)' --destdir '$(DESTDIR)' --python '$(SYSTEM_PYTHON)' --optional $(OPTIONAL:%='%')

install:
ifeq ($(DESTDIR),)
	@$(SYSTEM_PYTHON) -I scripts/check-python.py
endif
	@$(call INSTALLER,install)
ifeq ($(DESTDIR),)
	umask 022; $(SYSTEM_PYTHON) -m compileall -q '$(PREFIX)/share/cecd/cecd'
	@if [ -d /run/systemd/system ]; then set -ex; \
		systemd-sysusers cecd.conf; systemd-tmpfiles --create cecd.conf; \
		systemctl daemon-reload; systemctl reload dbus.service; udevadm control --reload; \
		systemctl restart cecd.service; systemctl try-restart cecd-mqtt.service; \
	fi
endif

# What cecd remembers, its settings and its user are left alone.
uninstall:
	@$(call INSTALLER,check-uninstall)
ifeq ($(DESTDIR),)
	@if [ -d /run/systemd/system ]; then systemctl disable --now cecd-mqtt.service || true; systemctl stop cecd.service || true; fi
	@if [ "$$(readlink /dev/cecd)" = /run/cecd ]; then rm /dev/cecd; fi
	@sed 's|@PREFIX@|$(PREFIX)|g' scripts/cecd-allow | sh -s -- --undo uinput power usb-adapters cec-client
endif
	@$(call INSTALLER,uninstall)
ifeq ($(DESTDIR),)
	@if [ -d /run/systemd/system ]; then systemctl daemon-reload; udevadm control --reload; fi
endif
