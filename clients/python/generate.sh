#!/usr/bin/env bash
# usage: generate.sh FOLDER    Writes the `prolns.v1` Python package there, from the .proto files alone.
set -euo pipefail
protos=$(dirname "$0")/../../proto
mkdir -p "$1/prolns/v1"
touch "$1/prolns/__init__.py" "$1/prolns/v1/__init__.py"
python3 -m grpc_tools.protoc --proto_path="$protos" --python_out="$1" --pyi_out="$1" --grpc_python_out="$1" \
    prolns/v1/shop.proto prolns/v1/scheduler.proto
