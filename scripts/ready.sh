#!/bin/sh
# Makes a checkout runnable: installs when the lock file is newer than what is
# installed, and builds when the source is newer than the build.
#   --rebuild  builds in any case
#   --prepare  is for npm's own hook, which runs when npm has just installed
set -eu
cd "$(dirname "$0")/.."

changed() { # changed STAMP PATH...
  stamp=$1
  shift
  [ ! -e "$stamp" ] || [ -n "$(find "$@" -newer "$stamp" | head -n 1)" ]
}

install() {
  echo "Installing dependencies. SQLite may need compiling, which takes a few minutes." >&2
  npm ci --include=dev --global=false >&2
}

if [ "${1:-}" != --prepare ] && changed node_modules/.package-lock.json package-lock.json; then
  install
fi

is_stale() { changed dist/.built src scripts tsconfig.json package-lock.json; }

# A global install from git prepares without the development dependencies.
if is_stale && [ ! -x node_modules/.bin/tsc ]; then
  install
fi

if [ "${1:-}" = --rebuild ] || is_stale; then
  echo "Building." >&2
  rm -rf dist
  node_modules/.bin/tsc >&2
  node dist/llm/costs/bundle-prices.js
  node_modules/.bin/vite build --config scripts/bundle.config.ts --logLevel warn >&2
  node_modules/.bin/vite build src/dashboard --logLevel warn >&2
  chmod +x dist/bin/hallporter.js
  touch dist/.built
fi
