#!/bin/bash
# Takes what the guest needs from a Linux kernel.
# Usage: take-kernel.sh FOLDER IMAGE HEADERS MODULES
#
# Leaves FOLDER/vmlinux, FOLDER/headers, and FOLDER/modules/NN-NAME.ko in an order in which they load.
set -euo pipefail

folder=$1 image=$2 headers=$3 modules=$4

# Each module, and the option that says whether the kernel has it.
NEEDED=(virtio_pci:VIRTIO_PCI virtio_console:VIRTIO_CONSOLE 9p:9P_FS)

fail() {
    echo "$*" >&2
    exit 1
}

# Prints y, m or nothing.
configured() {
    sed -n "s/^CONFIG_$1=//p" "$headers/.config"
}

# Prints a file, unpacked according to its first two bytes. A kernel's payload ends in its length,
# of which gzip and zstd complain, so callers check the result and not the status.
unpack() {
    local magic
    magic=$(od -An -tx1 -N2 "$1" | tr -d ' ')
    case $magic in
    fd37) xz --decompress --single-stream ;;
    28b5) zstd --decompress --quiet 2>/dev/null ;;
    1f8b) gzip --decompress --quiet ;;
    *) cat ;;
    esac <"$1" || true
}

is_elf() {
    [[ $(head -c 4 "$1" | tr -dc '[:upper:]') == ELF ]]
}

# Takes a module, after those that it depends on.
take_module() {
    local name=$1 file dependency
    ! compgen -G "$folder/modules/*-$name.ko" >/dev/null || return 0
    file=$(find "$modules/" -name "${name//[-_]/[-_]}.ko*" -print -quit)
    [[ $file ]] || fail "$modules has no module $name. Name the kernel's modules with KERNEL_MODULES=FOLDER."
    unpack "$file" >"$folder/$name.ko"
    is_elf "$folder/$name.ko" || fail "$file: cannot unpack it. Install xz, zstd or gzip."
    for dependency in $(tr '\0' '\n' <"$folder/$name.ko" | sed -n 's/^depends=//p' | tr , ' '); do
        take_module "$dependency"
    done
    mv "$folder/$name.ko" "$folder/modules/$((number++))-$name.ko"
}

# QEMU starts an ELF image that has a PVH entry directly, which saves the guest seconds of unpacking
# itself. The boot header gives the setup code's sectors at 0x1f1, and the payload's offset and
# length at 0x248. Any other image is taken as it is.
take_x86_image() {
    local sectors offset length
    sectors=$(od -An -tu1 -j $((0x1f1)) -N 1 "$image")
    read -r offset length < <(od -An -tu4 -j $((0x248)) -N 8 "$image")
    dd if="$image" of="$folder/payload" iflag=skip_bytes,count_bytes bs=1M status=none \
        skip=$(((sectors + 1) * 512 + offset)) count="$length"
    unpack "$folder/payload" >"$folder/vmlinux.part"
    rm "$folder/payload"
    { [[ $(configured PVH) ]] && is_elf "$folder/vmlinux.part"; } || cat "$image" >"$folder/vmlinux.part"
    mv "$folder/vmlinux.part" "$folder/vmlinux"
}

[[ -r $image ]] || fail "$image: cannot read the kernel's image. Name one with KERNEL_IMAGE=FILE."
[[ $(dd if="$image" bs=1 skip=$((0x202)) count=4 status=none | tr -d '\0') == HdrS ]] ||
    grep -qsE '^CONFIG_(ARM64|RISCV)=y' "$headers/.config" ||
    fail "$image is not a Linux boot image for x86, such as /boot/vmlinuz-RELEASE."
[[ -r $headers/.config ]] ||
    fail "$headers has no configured kernel headers. Name the folder with KERNEL_HEADERS=FOLDER."
release=$(cut -d '"' -f 2 "$headers/include/generated/utsrelease.h")
[[ ! $(configured X86) ]] || grep -qaF "$release " "$image" || fail "$image is not Linux $release, which $headers is for."

rm -rf "$folder"/{vmlinux,modules}
mkdir -p "$folder/modules"
number=10
for need in "${NEEDED[@]}"; do
    case $(configured "${need#*:}") in
    y) ;;
    m) take_module "${need%:*}" ;;
    *) fail "Linux $release was built without CONFIG_${need#*:}, which the guest needs." ;;
    esac
done
ln -sfn "$(realpath "$headers")" "$folder/headers"
if [[ $(configured X86) ]]; then take_x86_image; else unpack "$image" >"$folder/vmlinux"; fi
