#!/bin/bash
# Unpacks Debian's kernel and its headers into a folder. Nothing is installed, so the host's boot
# set-up stays as it is, and root is not needed.
#
# Leaves FOLDER/vmlinux, FOLDER/headers and FOLDER/modules/GROUP/NN-NAME.ko.
set -euo pipefail

# In the order in which they load.
virtio_modules=(virtio_ring virtio virtio_pci_modern_dev virtio_pci_legacy_dev virtio_pci
    virtio_console)
ninep_modules=(netfs fscache 9pnet 9pnet_virtio 9p)

dependencies() {
    LC_ALL=C apt-cache depends "$1" | awk -v pattern="$2" '$1 == "Depends:" && $2 ~ pattern { print $2 }'
}

download() {
    local headers
    headers=$(dependencies linux-headers-amd64 '^linux-headers-')
    [[ $headers ]] || return 1
    mapfile -t packages < <(dependencies "$headers" '^linux-(headers|kbuild)-')
    apt-get download -qq -o APT::Sandbox::User="$(id -un)" \
        "${headers/headers/image}" "$headers" "${packages[@]}"
}

take_modules() {
    local group=$1 number=10 name
    shift
    mkdir -p "modules/$group"
    for name; do
        cp "$(find root -name "$name.ko")" "modules/$group/$((number++))-$name.ko"
    done
}

# QEMU starts the ELF image directly, which saves the guest seconds of unpacking itself. The boot
# header gives the setup code's sectors at 0x1f1, and the payload's offset and length at 0x248.
unpack_image() {
    local sectors offset length
    sectors=$(od -An -tu1 -j $((0x1f1)) -N 1 "$1")
    read -r offset length < <(od -An -tu4 -j $((0x248)) -N 8 "$1")
    dd if="$1" iflag=skip_bytes,count_bytes skip=$(((sectors + 1) * 512 + offset)) \
        count="$length" bs=1M status=none | xz --decompress --single-stream
}

folder=$(realpath -m "$1")
rm -rf "$folder"
mkdir -p "$folder"
cd "$folder"

if ! download; then
    echo "Cannot download the guest's kernel. Run 'sudo apt-get update', and try again." >&2
    exit 1
fi
for package in ./*.deb; do
    dpkg-deb --extract "$package" root
done

take_modules virtio "${virtio_modules[@]}"
take_modules 9p "${ninep_modules[@]}"
unpack_image root/boot/vmlinuz-* >vmlinux.part
rm -rf ./*.deb root/boot root/lib/modules

ln -s root/usr/src/linux-headers-*-amd64 headers
sed -i "s|/usr/src/|$folder/root/usr/src/|" headers/Makefile
mv vmlinux.part vmlinux
