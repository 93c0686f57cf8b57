#!/usr/bin/env bash
# Builds the driver for the libime of Debian unstable, in a root of its own, so the system's packages stay as they are.
# usage: build-newest-libime.sh OUTPUT_FOLDER     Run it, and OUTPUT_FOLDER/libime-newest, as root.
set -euo pipefail

[ $# = 1 ] || { echo "usage: $0 OUTPUT_FOLDER" >&2; exit 2; }
src=$(cd "$(dirname "$0")" && pwd)
mkdir -p "$1"
out=$(cd "$1" && pwd)
root=$out/unstable
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

mkdir -p "$work"/{lists,cache/archives}/partial "$root"/{src,tmp}
# shellcheck disable=SC2016  # apt fills in the field
mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | awk '!/security/ && !seen++')
echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror sid main" >"$work/sources.list"
: >"$work/status"
apt=(apt-get -qq -o "Dir::State::Lists=$work/lists" -o "Dir::State::status=$work/status" -o "Dir::Cache=$work/cache"
    -o "Dir::Etc::sourcelist=$work/sources.list" -o Dir::Etc::sourceparts=/nonexistent -o APT::Sandbox::User=root)
"${apt[@]}" update
"${apt[@]}" install -y --download-only --no-install-recommends \
    g++ libboost-dev libimepinyin0 libime-data libime-data-language-model
(cd "$work/cache/archives" && "${apt[@]}" download libimepinyin-dev libimecore-dev libfcitx5utils-dev)
for package in "$work"/cache/archives/*.deb; do dpkg -x "$package" "$root"; done
for folder in bin lib lib64; do [ -e "$root/$folder" ] || ln -s "usr/$folder" "$root/$folder"; done

cp "$src"/{libime.cpp,driver.h} "$root/src"
chroot "$root" /usr/bin/g++ -std=c++20 -O2 -o /src/libime /src/libime.cpp -DDATA_DIR='"/usr/share/libime"' \
    -I/usr/include/LibIME -I/usr/include/Fcitx5/Utils -lIMEPinyin -lIMECore -lFcitx5Utils
printf '#!/bin/sh\nexec chroot "$(dirname "$(readlink -f "$0")")/unstable" /src/libime "$@"\n' >"$out/libime-newest"
chmod +x "$out/libime-newest"
dpkg-deb -f "$work"/cache/archives/libimepinyin0_*.deb Version >"$root/version"
