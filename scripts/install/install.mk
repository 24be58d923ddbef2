# The program finds its guest beside itself, so both go in lib/fermata, and bin has a link.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
# Where Debian's Python looks, under /usr or else under /usr/local.
PYTHON_NAME = $(if $(filter /usr,$(PREFIX)),python3,$(shell python3 -c 'import sys; print("python%d.%d" % sys.version_info[:2])' 2>/dev/null || echo python3))
PYTHONDIR ?= $(PREFIX)/lib/$(PYTHON_NAME)/dist-packages
INSTALLED = $(DESTDIR)$(PREFIX)
INSTALL_DATA := install -D -m 644

.PHONY: install uninstall deb

install:
	$(call set_up,build,all)
	install -D -t "$(INSTALLED)/lib/fermata" $(BUILD)/fermata
	$(INSTALL_DATA) -t "$(INSTALLED)/lib/fermata/guest" $(GUEST_FILES) $(GUEST)/probe.so
	rm -rf "$(INSTALLED)/lib/fermata/guest/qemu"
	[ ! -d $(GUEST)/qemu ] || { cp -r $(GUEST)/qemu "$(INSTALLED)/lib/fermata/guest" && \
		chmod -R a+rX "$(INSTALLED)/lib/fermata/guest/qemu"; }
	for name in $(ARCHITECTURES); do rm -rf "$(INSTALLED)/lib/fermata/guest/$$name" && [ ! -d $(GUEST)/$$name ] || \
		{ cp -r $(GUEST)/$$name "$(INSTALLED)/lib/fermata/guest" && chmod -R a+rX "$(INSTALLED)/lib/fermata/guest/$$name"; }; done
	install -D -t "$(INSTALLED)/share/fermata" scripts/make-root.sh
	$(INSTALL_DATA) -t "$(INSTALLED)/share/fermata" scripts/private-apt.bash scripts/architectures.bash
	install -d "$(INSTALLED)/bin"
	$(if $(GUEST_FROM),,install -t "$(INSTALLED)/bin" $(BUILD)/fermata-counter)
	ln -sf ../lib/fermata/fermata "$(INSTALLED)/bin/fermata"
	$(INSTALL_DATA) -t "$(INSTALLED)/include/fermata" $(wildcard include/fermata/*.h)
	$(INSTALL_DATA) -t "$(INSTALLED)/include/fermata/crc2/inc" include/fermata/crc2/inc/champsim_crc2.h
	$(INSTALL_DATA) -t "$(INSTALLED)/share/fermata/examples" $(wildcard include/examples/*.c)
	$(INSTALL_DATA) -t "$(DESTDIR)$(PYTHONDIR)/fermata" $(wildcard python/fermata/*.py) python/fermata/py.typed
	sed -i 's|^FOLDER = .*|FOLDER = Path("$(LIBDIR)")|' "$(DESTDIR)$(PYTHONDIR)/fermata/_library.py"
	$(INSTALL_DATA) -t "$(DESTDIR)$(LIBDIR)" $(BUILD)/libfermata.a $(BUILD)/$(SONAME)
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libfermata.so"
	sed 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(VERSION)|; s|@LIBRARIES@|$(PUBLIC_LIBRARIES)|' \
		include/fermata.pc.in | $(INSTALL_DATA) /dev/stdin "$(DESTDIR)$(LIBDIR)/pkgconfig/fermata.pc"
	$(INSTALL_DATA) -t "$(INSTALLED)/src/fermata-halt-1" $(DRIVER_SOURCES) driver/dkms.conf
	$(INSTALL_DATA) -t "$(INSTALLED)/share/fermata" capture/links/60-fermata.rules \
		capture/daemon/fermata.service firmware/fermata.lua $(BUILD)/fermata.v
	$(INSTALL_DATA) scripts/install/completion.bash "$(INSTALLED)/share/bash-completion/completions/fermata"
	$(INSTALL_DATA) -t "$(INSTALLED)/share/doc/fermata" README.md LICENSE
	for page in $(wildcard docs/*/*); do $(INSTALL_DATA) $$page "$(INSTALLED)/share/doc/fermata/$$page" || exit; done
	umask 022 && scripts/install/manual.sh $(BUILD)/fermata $(HEADER) "$(INSTALLED)/share/man"
	[ "$(DESTDIR)" ] || [ $$(id -u) != 0 ] || ldconfig

uninstall:
	cd "$(INSTALLED)" && rm -rf lib/fermata include/fermata src/fermata-halt-1 share/fermata \
		share/doc/fermata bin/fermata bin/fermata-counter share/bash-completion/completions/fermata \
		share/man/man1/fermata.1 share/man/man1/fermata-*.1 share/man/man3/fermata.3
	rm -rf "$(DESTDIR)$(PYTHONDIR)/fermata"
	cd "$(DESTDIR)$(LIBDIR)" && rm -f libfermata.a libfermata.so $(SONAME) pkgconfig/fermata.pc

# debhelper writes in the tree and beside it, so it gets a copy.
deb:
	@scripts/install-packages build deb
	rm -rf $(BUILD)/deb
	mkdir -p $(BUILD)/deb/fermata
	cp -r Makefile README.md LICENSE .ci docs debian $(FOLDERS) $(BUILD)/deb/fermata
	cd $(BUILD)/deb/fermata && env -u MAKEFLAGS -u BUILD dpkg-buildpackage --build=binary --no-sign
	rm -rf $(BUILD)/deb/fermata
