#!/bin/bash
# Unpacks Debian's packages for an architecture, with all that they need, into a new folder: a tree for
# `fermata capture --root`. It needs no root, and leaves this system's own packages alone.
# Usage: make-root.sh ARCHITECTURE FOLDER [PACKAGE...]    with SUITE naming a release of Debian
set -euo pipefail
# shellcheck source=private-apt.bash
source "$(dirname "$0")/private-apt.bash"
# shellcheck source=architectures.bash
source "$(dirname "$0")/architectures.bash"

fail() {
    echo "$*" >&2
    exit 1
}

(($# >= 2)) || fail "Usage: make-root.sh x86_64|aarch64|riscv64 FOLDER [PACKAGE...]"
look_up_architecture "$1"
[[ ! -e $2 ]] || fail "$2 is there already. Remove it, or name another folder."
[[ $(debian_mirror) ]] || fail "This needs Debian's apt. Elsewhere, unpack any root file system of $1."
root=$(realpath -m "$2").part
rm -rf "$root"
trap 'rm -rf "$root"' EXIT

private_apt_start_on "$root/apt" "${SUITE:-$suite}" -o "APT::Architecture=$debian" -o "APT::Architectures=$debian"
apt-get "${PRIVATE_APT[@]}" install -y --download-only --no-install-recommends dash bash coreutils "${@:3}" >/dev/null
mkdir -p "$root"/usr/{bin,sbin,lib,lib64}
ln -s usr/{bin,sbin,lib,lib64} "$root"
for package in "$root"/apt/archives/*.deb; do
    dpkg-deb --fsys-tarfile "$package" | tar -x -C "$root" --keep-directory-symlink --no-same-owner
done
rm -rf "$root/apt"

# Programs look up the names of users and groups.
for file in passwd group; do
    [[ -e $root/etc/$file ]] || cp "/etc/$file" "$root/etc"
done

# A link to an absolute path would lead a compiler or qemu-user out of the folder.
find "$root" -lname '/*' | while read -r link; do
    ln -sfnr "$root$(readlink "$link")" "$link"
done
mv "$root" "${root%.part}"
