#!/bin/sh
# Fails with a list of what the build lacks, under the names that the common systems give it.
# Usage: name-missing.sh COMPILER PKG_CONFIG [MISSING_LIBRARY...]
missing=
command -v "${1%% *}" >/dev/null || missing=compiler
if command -v "$2" >/dev/null; then
    shift 2
    missing="$missing $*"
else
    missing="$missing pkg-config"
fi
[ "${missing# }" ] || exit 0

echo "Fermata cannot be built without these:" >&2
awk -v missing=" $missing " 'NR == 1 || index(missing, " " $1 " ")' >&2 <<END
                Debian, Ubuntu    Fedora, RHEL        Arch
    compiler    gcc libc6-dev     gcc                 gcc
    pkg-config  pkgconf           pkgconf-pkg-config  pkgconf
    libzstd     libzstd-dev       libzstd-devel       zstd
    zlib        zlib1g-dev        zlib-devel          zlib
    libdeflate  libdeflate-dev    libdeflate-devel    libdeflate
    libarchive  libarchive-dev    libarchive-devel    libarchive
    jansson     libjansson-dev    jansson-devel       jansson
END
echo "Without root, get them from conda or Spack, and set PKG_CONFIG_PATH: see docs/guide/install.md." >&2
exit 1
