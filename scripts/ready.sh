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

if [ "${1:-}" != --prepare ] && changed node_modules/.package-lock.json package-lock.json; then
  echo "Installing dependencies. SQLite may need compiling, which takes a few minutes." >&2
  npm ci --include=dev >&2
fi

if [ "${1:-}" = --rebuild ] || changed dist/.built src scripts tsconfig.json package-lock.json; then
  if [ ! -x node_modules/.bin/tsc ]; then
    # npm leaves them out of a global install from git, whatever it is told.
    echo "Building needs the development dependencies. In a clone, run: npm ci --include=dev" >&2
    echo 'From git, run: npm install -g "./$(npm pack --silent git+URL)"' >&2
    exit 1
  fi
  echo "Building." >&2
  rm -rf dist
  node_modules/.bin/tsc >&2
  node dist/llm/costs/bundle-prices.js
  node_modules/.bin/vite build --config scripts/bundle.config.ts --logLevel warn >&2
  node_modules/.bin/vite build src/dashboard --logLevel warn >&2
  chmod +x dist/bin/hallporter.js
  touch dist/.built
fi
