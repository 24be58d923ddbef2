#!/bin/bash
# Unpacks Debian's arm64 packages, with all that they need, into a folder. The host's own package
# database is left alone. Usage: sysroot.sh FOLDER PACKAGE...
set -euo pipefail

root=$(realpath -m "$1")
rm -rf "$root"
mkdir -p "$root"/apt/{lists,archives}/partial
touch "$root/apt/status"
apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Debug::NoLocking=true
    -o "Dir::State=$root/apt" -o "Dir::State::status=$root/apt/status" -o "Dir::Cache=$root/apt"
    -o "APT::Sandbox::User=$(id -un)")
"${apt[@]}" update
"${apt[@]}" install -y --download-only --no-install-recommends "${@:2}" >/dev/null
for package in "$root"/apt/archives/*.deb; do
    dpkg-deb --extract "$package" "$root"
done
rm -rf "$root/apt"

# A link to an absolute path would lead out of the folder.
find "$root/lib" "$root/usr/lib" -lname '/*' | while read -r link; do
    ln -sfn "$root$(readlink "$link")" "$link"
done
