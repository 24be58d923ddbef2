# The program finds its guest beside itself, so both go in lib/fermata, and bin has a link.

PREFIX ?= /usr/local
INSTALLED = $(DESTDIR)$(PREFIX)

.PHONY: install

install:
	$(call set_up,build,all)
	install -D -t "$(INSTALLED)/lib/fermata" $(BUILD)/fermata
	install -D -m 644 -t "$(INSTALLED)/lib/fermata/guest" $(addprefix $(GUEST)/,vmlinux initramfs probe.so)
	install -D -t "$(INSTALLED)/bin" $(BUILD)/fermata-counter
	ln -sf ../lib/fermata/fermata "$(INSTALLED)/bin/fermata"
	install -D -m 644 cli/install/completion.bash "$(INSTALLED)/share/bash-completion/completions/fermata"
	install -D -m 644 -t "$(INSTALLED)/share/doc/fermata" README.md LICENSE
	install -D -m 644 -t "$(INSTALLED)/share/doc/fermata/docs" docs/*.md docs/*.png
	umask 022 && cli/install/manual.sh $(BUILD)/fermata "$(INSTALLED)/share/man/man1"
