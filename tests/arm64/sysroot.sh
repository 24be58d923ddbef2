#!/bin/bash
# Unpacks Debian's arm64 packages, with all that they need, into a folder. The host's own package
# database is left alone. Usage: sysroot.sh FOLDER PACKAGE...
set -euo pipefail

# shellcheck source=../../scripts/private-apt.bash
source "$(dirname "$0")/../../scripts/private-apt.bash"

root=$(realpath -m "$1")
rm -rf "$root"
private_apt_start "$root/apt" -o APT::Architecture=arm64 -o APT::Architectures=arm64
apt-get "${PRIVATE_APT[@]}" install -y --download-only --no-install-recommends "${@:2}" >/dev/null
for package in "$root"/apt/archives/*.deb; do
    dpkg-deb --extract "$package" "$root"
done
rm -rf "$root/apt"

# A link to an absolute path would lead out of the folder.
find "$root/lib" "$root/usr/lib" -lname '/*' | while read -r link; do
    ln -sfn "$root$(readlink "$link")" "$link"
done
