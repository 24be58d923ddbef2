#!/bin/bash
# Unpacks Debian's kernel and its headers into a folder, and hands them to take-kernel.sh. Nothing
# is installed, so the host's boot set-up stays as it is, and root is not needed.
# Usage: fetch-kernel.sh FOLDER
set -euo pipefail

# dependencies PACKAGE PATTERN
dependencies() {
    LC_ALL=C apt-cache depends "$1" | awk -v pattern="$2" '$1 == "Depends:" && $2 ~ pattern { print $2 }'
}

# From Linux 7 on, Debian's image package is empty, and depends on two that have the files.
download() {
    local headers packages
    headers=$(dependencies linux-headers-amd64 '^linux-headers-')
    [[ $headers ]] || return 1
    mapfile -t packages < <(dependencies "$headers" '^linux-(headers-|kbuild-|base-[0-9])'
        dependencies "${headers/headers/image}" '^linux-(binary|modules)-')
    apt-get download -qq -o APT::Sandbox::User="$(id -un)" \
        "${headers/headers/image}" "$headers" "${packages[@]}"
}

if ! type apt-get &>/dev/null; then
    echo "There is no apt here to fetch the guest's kernel with. Name a kernel with KERNEL_IMAGE=FILE," \
        "or a guest from another machine with GUEST_FROM=FOLDER: see docs/guide/install.md." >&2
    exit 1
fi
scripts=$(realpath "$(dirname "$0")")
folder=$(realpath -m "$1")
rm -rf "$folder"
mkdir -p "$folder"
cd "$folder"

if ! download; then
    echo "Cannot download the guest's kernel. Run 'sudo apt-get update', and try again. On a system" \
        "other than Debian, name a kernel with KERNEL_IMAGE=FILE: see docs/guide/install.md." >&2
    exit 1
fi
for package in ./*.deb; do
    dpkg-deb --extract "$package" root
done
rm ./*.deb

headers=$(echo "$folder"/root/usr/src/linux-headers-*-amd64)
sed -i -E "s#(^| |=)/usr/(src|lib)/#\1$folder/root/usr/\2/#" "$headers/Makefile"
modules=$(find root -type d -regex '.*/lib/modules/[^/]*')
"$scripts/take-kernel.sh" "$folder" "$(find root -type f -name 'vmlinuz*' -print -quit)" "$headers" "$modules"
rm -rf root/boot "$modules/kernel"
