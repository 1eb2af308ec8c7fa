#!/bin/sh
# Runs the tests on another Node, in a copy of this checkout: sh scripts/test-on-node.sh 24 [VITEST OPTIONS]
# That Node, and the SQLite compiled for it, are kept under build/ for the next time.
set -eu
cd "$(dirname "$0")/.."
version=${1:?Give a version of Node, such as 22 or 24.}
shift
sh scripts/ready.sh

kit=$PWD/build/node-$version
package=node-$(node -p 'process.platform + "-" + process.arch')
prefix=$kit/node_modules/$package
[ -d "$prefix" ] || npm install --prefix "$kit" --no-save --no-audit --no-fund "$package@$version"
PATH=$prefix/bin:$PATH

copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
{ git ls-files --cached --others --exclude-standard; echo dist; echo node_modules; } | tar -cT - | tar -xC "$copy"
cd "$copy"
module=node_modules/better-sqlite3/build/Release/better_sqlite3.node
if [ -f "$kit/better_sqlite3.node" ]; then
  cp "$kit/better_sqlite3.node" "$module"
else
  # Full optimising would take three times as long.
  CFLAGS=-O1 CXXFLAGS=-O1 npm_config_nodedir=$prefix npm rebuild better-sqlite3
  cp "$module" "$kit"
fi
node --version
node_modules/.bin/vitest run "$@"
