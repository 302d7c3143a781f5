#!/usr/bin/env bash
# usage: fetch-libtorch.sh FOLDER [1]
# Puts the libtorch that tch needs in FOLDER/torch, from PyPI. With 1, it can run on a GPU too.
set -euo pipefail

folder=${1%/}
[[ -f $folder/torch/lib/libtorch_cpu.so ]] && exit 0

if [[ ${2:-0} == 1 ]]; then
    packages=(torch==2.15.0)
else
    # Even on a CPU, PyPI's build does not load without these two.
    packages=(--no-deps torch==2.15.0 nvidia-cuda-runtime==13.2.86 nvidia-cuda-cupti==13.2.86)
fi
if python3 -m pip --version >/dev/null 2>&1; then pip=(python3 -m pip); else pip=(pip); fi

echo "Fetching libtorch into $folder. Set LIBTORCH to use one that you have." >&2
mkdir -p "$(dirname "$folder")"
draft=$(mktemp -d "$folder.XXXXXX")
trap 'rm -rf "$draft"' EXIT
"${pip[@]}" install --no-compile --only-binary :all: --target "$draft" "${packages[@]}"
chmod go+rx "$draft"
mv -T "$draft" "$folder"
