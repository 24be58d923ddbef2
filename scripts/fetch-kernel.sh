#!/bin/bash
# Unpacks Debian's kernel and its headers into a folder, and hands them to take-kernel.sh. Nothing
# is installed, so the host's boot set-up stays as it is, and root is not needed.
# Usage: fetch-kernel.sh FOLDER ARCHITECTURE
set -euo pipefail
scripts=$(realpath "$(dirname "$0")")
# shellcheck source=private-apt.bash
source "$scripts/private-apt.bash"
# shellcheck source=architectures.bash
source "$scripts/architectures.bash"

# dependencies PACKAGE PATTERN
dependencies() {
    LC_ALL=C apt-cache "${PRIVATE_APT[@]}" -o quiet=0 depends "$1" |
        awk -v pattern="$2" '$1 == "Depends:" && $2 ~ pattern { print $2 }'
}

# From Linux 7 on, Debian's image package is empty, and depends on two that have the files. The tools
# that build modules are for this machine, and those of a later suite need its C library.
download() {
    local headers packages own
    own=$(dpkg --print-architecture)
    PRIVATE_APT=(-qq -o APT::Sandbox::User="$(id -un)")
    [[ $debian == "$own" && $is_own_suite ]] ||
        private_apt_start_on "$PWD/apt" "$suite" -o "APT::Architecture=$debian" -o "APT::Architectures=$debian,$own" || return
    headers=$(dependencies "linux-headers-$debian" '^linux-headers-')
    [[ $headers ]] || return 1
    mapfile -t packages < <(dependencies "$headers" '^linux-(headers-|base-[0-9])'
        dependencies "$headers" '^linux-kbuild-' | sed "s/$/:$own/"
        dependencies "${headers/headers/image}" '^linux-(binary|modules)-'
        [[ $is_own_suite ]] || echo "libc6:$own")
    apt-get "${PRIVATE_APT[@]}" download "${headers/headers/image}" "$headers" "${packages[@]}"
}

use_own_library() {
    local loader tool
    loader=$(find "$folder/root/usr/lib" -type f -name 'ld-linux*')
    for tool in root/usr/lib/linux-kbuild-*/scripts/{basic/fixdep,mod/modpost*,genksyms/genksyms}; do
        patchelf --set-interpreter "$loader" --force-rpath --set-rpath "${loader%/*}" "$tool"
    done
}

if ! type apt-get &>/dev/null; then
    echo "There is no apt here to fetch the guest's kernel with. Name a kernel with KERNEL_IMAGE=FILE," \
        "or a guest from another machine with GUEST_FROM=FOLDER: see docs/guide/install.md." >&2
    exit 1
fi
look_up_architecture "$2"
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
rm -rf ./*.deb apt
[[ $is_own_suite ]] || use_own_library

headers=$(echo "$folder"/root/usr/src/linux-headers-*-"$debian")
sed -i -E "s#(^| |=)/usr/(src|lib)/#\1$folder/root/usr/\2/#" "$headers/Makefile"
modules=$(find root -type d -regex '.*/lib/modules/[^/]*')
"$scripts/take-kernel.sh" "$folder" "$(find root -type f -name 'vmlinu[xz]*' ! -path '*/src/*' ! -name '*.*s' ! -name '*.h' -print -quit)" "$headers" "$modules"
rm -rf root/boot "$modules/kernel"
