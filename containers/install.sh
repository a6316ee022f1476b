#!/bin/sh
# What both container recipes run, as root on Debian: Comet, and paleopep at the locked versions in the folder $1.
set -eu
cd "$(dirname "$0")/.."
if ! command -v comet-ms >/dev/null; then
  apt-get update -qq
  apt-get install -y -qq --no-install-recommends comet-ms
  apt-get clean
fi
python3 -m venv "$1"
"$1/bin/python" -m pip install --quiet --no-cache-dir --constraint requirements.lock .
"$1/bin/paleopep" --version
