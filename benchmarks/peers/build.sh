#!/usr/bin/env bash
# Installs other input methods from Debian 12, and builds a driver for each. It builds KenLM too.
# usage: build.sh OUTPUT_FOLDER ENGINE...
set -euo pipefail

[ $# -ge 2 ] || { echo "usage: $0 OUTPUT_FOLDER ENGINE..." >&2; exit 2; }
src=$(cd "$(dirname "$0")" && pwd)
mkdir -p "$1"
out=$(cd "$1" && pwd)
shift

need() {
    local missing=() sudo=() package
    for package; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    [ "$(id -u)" = 0 ] || sudo=(sudo)
    [ -n "${updated:-}" ] || "${sudo[@]}" apt-get update
    updated=1
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y --no-install-recommends "${missing[@]}"
}

# The folder in which package $1 keeps its file $2, as a C string definition.
data_dir() { echo "-DDATA_DIR=\"$(dirname "$(dpkg -L "$1" | grep "/$2\$")")\""; }

compile() { "${CXX:-g++}" -std=c++17 -O2 -o "$out/$engine" "$src/$engine.cpp" "$@"; }

need g++ pkg-config
# shellcheck disable=SC2046  # pkg-config's flags are meant to be split
for engine; do
    case $engine in
    googlepinyin)
        need libgooglepinyin0-dev
        compile "$(data_dir libgooglepinyin0 dict_pinyin.dat)" \
            $(pkg-config --cflags --libs googlepinyin)
        ;;
    libime)
        need libimepinyin-dev libimecore-dev libime-data libime-data-language-model \
            libfcitx5utils-dev libboost-dev
        compile "$(data_dir libime-data sc.dict)" \
            -I"$(dpkg -L libimecore-dev | grep '/include/LibIME$')" \
            -lIMEPinyin -lIMECore $(pkg-config --cflags --libs Fcitx5Utils)
        ;;
    libpinyin)
        need libpinyin15-dev libpinyin-data libglib2.0-dev
        compile "$(data_dir libpinyin-data table.conf)" $(pkg-config --cflags --libs libpinyin)
        ;;
    sunpinyin)
        need libsunpinyin-dev sunpinyin-data libsqlite3-dev
        compile -Wno-deprecated-declarations $(pkg-config --cflags --libs sunpinyin-2.0)
        ;;
    libime-newest)
        bash "$src/build-newest-libime.sh" "$out"
        ;;
    kenlm)
        need cmake make zlib1g-dev libbz2-dev liblzma-dev \
            libboost-{program-options,system,thread,test}-dev
        work=$(mktemp -d)
        python3 -m pip download -q --no-deps --no-binary kenlm -d "$work" kenlm==0.3.0
        tar -xzf "$work"/kenlm-*.tar.gz -C "$work" --strip-components 1
        cmake -S "$work" -B "$work/build" -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_FLAGS=-w >/dev/null
        make -s -C "$work/build" -j"$(nproc)" lmplz build_binary query >/dev/null
        mkdir -p "$out/kenlm"
        cp "$work"/build/bin/{lmplz,build_binary,query} "$out/kenlm/"
        rm -r "$work"
        ;;
    *)
        echo "unknown engine: $engine" >&2
        exit 2
        ;;
    esac
    echo "built $out/$engine"
done
