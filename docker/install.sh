#!/bin/sh
# Installs gpeel from the current folder into a new virtual environment. Both images run this.
# Usage: sh docker/install.sh FOLDER EXTRAS
set -eu

python3 -m venv "$1"
"$1/bin/pip" install --no-cache-dir ".[$2]"
"$1/bin/pip" check
# An install with no working compiler succeeds too, so make sure that the kernels were built.
"$1/bin/gpeel" selftest --backend cpu
