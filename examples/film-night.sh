#!/bin/sh
# Become a player, turn the TV on and take its input. Arguments go to busctl, such as --user.
set -eu

busctl "$@" call org.cecd /org/cecd/cec0 org.cecd.CecAdapter1 \
    ConfigureLogicalAddresses 'asa{sv}' 1 playback 1 osd-name s Den
busctl "$@" call org.cecd /org/cecd/cec0 org.cecd.CecControl1 Wake
busctl "$@" get-property org.cecd /org/cecd/cec0 org.cecd.CecControl1 TvPower
