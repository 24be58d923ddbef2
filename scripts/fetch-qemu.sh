#!/bin/bash
# Unpacks a QEMU from another Debian suite into a folder, where the system's own falls short.
# Nothing is installed. A failure is only a warning, since the system's QEMU does the rest.
# Usage: fetch-qemu.sh FOLDER ARCHITECTURE
set -euo pipefail
# shellcheck source=private-apt.bash
source "$(dirname "$0")/private-apt.bash"
# shellcheck source=architectures.bash
source "$(dirname "$0")/architectures.bash"

# unpack SUITE PACKAGE...: into the folder `root`.
unpack() {
    private_apt_start_on "$PWD/apt" "$1"
    apt-get "${PRIVATE_APT[@]}" download "${@:2}"
    for package in ./*.deb; do dpkg-deb --extract "$package" root; done
}

# Debian 12 has QEMU 7.2, which cannot repeat a capture. Its backports have QEMU 10.
take_system_emulator() {
    unpack bookworm-backports "$qemu_package" qemu-system-{common,data} "$firmware_package"
    "root/usr/bin/qemu-system-$architecture" --version >/dev/null
    case $architecture in
    x86_64) cp root/usr/share/qemu/{pvh,kvmvapic,linuxboot_dma}.bin root/usr/share/seabios/bios-256k.bin "$folder" ;;
    riscv64) cp root/usr/share/qemu/opensbi-riscv64-generic-fw_dynamic.bin "$folder" ;;
    esac
    cp "root/usr/share/doc/$qemu_package/copyright" "root/usr/bin/qemu-system-$architecture" "$folder"
}

# After Debian 12, qemu-user is linked statically, so it cannot load the probe. Debian 12's can. It
# takes along the one library of which later releases have only an incompatible version.
take_user_emulator() {
    unpack bookworm qemu-user libcapstone4
    # shellcheck disable=SC2016
    patchelf --set-rpath '$ORIGIN' "root/usr/bin/qemu-$architecture"
    cp root/usr/lib/*/libcapstone.so.4 root/usr/bin
    "root/usr/bin/qemu-$architecture" --version >/dev/null
    cp root/usr/share/doc/qemu-user/copyright root/usr/bin/{libcapstone.so.4,"qemu-$architecture"} "$folder"
}

# attempt FUNCTION WHAT_IS_LOST
attempt() {
    local status
    mkdir "$folder/work"
    set +e
    (
        set -e
        cd "$folder/work"
        $1
    )
    status=$?
    set -e
    rm -rf "$folder/work"
    ((status == 0)) || echo "warning: cannot fetch the QEMU for $2. To try again, remove $folder." >&2
}

folder=$(realpath -m "$1")
architecture=$2
look_up_architecture "$architecture"
rm -rf "$folder"
mkdir -p "$folder"
[[ $(debian_mirror) ]] || exit 0
if grep -qx VERSION_CODENAME=bookworm /etc/os-release; then
    attempt take_system_emulator "capture --repeatable, or for a machine other than x86_64"
elif [[ $("qemu-$architecture" -h 2>&1) != *-plugin* ]]; then
    attempt take_user_emulator "capture --source user"
fi
