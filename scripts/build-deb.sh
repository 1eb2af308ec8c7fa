#!/bin/sh
# Builds hallporter_VERSION_ARCH.deb into the given folder, or into this checkout.
# SQLite's module works with one major version of Node, so the package brings the one that runs this.
set -eu
out=$(realpath "${1:-$(dirname "$0")/..}")
cd "$(dirname "$0")/.."
umask 022

node=$(node -p process.execPath)
if ldd "$node" | grep -q libnode; then
  echo "$node needs its distribution's libraries. Build with a Node from nodejs.org or NodeSource." >&2
  exit 1
fi

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
root=$stage/root
app=$root/usr/lib/hallporter
mkdir -p "$app" "$root/DEBIAN" "$root/usr/bin" "$root/usr/lib/systemd/system" "$root/usr/share/doc/hallporter"

sh scripts/ready.sh
tar -xzf "$stage/$(npm pack --silent --pack-destination "$stage")" -C "$app" --strip-components=1
cp package-lock.json "$app"
(cd "$app" && npm pkg delete scripts && npm ci --omit=dev --no-audit --no-fund >&2)
# What compiling SQLite leaves behind is many times the size of its result.
find "$app/node_modules/better-sqlite3/build" -type f ! -name better_sqlite3.node -delete
rm -rf "$app/node_modules/better-sqlite3/deps"

install -D -m 755 "$node" "$app/bin/node"
printf '#!/bin/sh\nexec /usr/lib/hallporter/bin/node /usr/lib/hallporter/dist/bin/hallporter.js "$@"\n' >"$root/usr/bin/hallporter"
chmod 755 "$root/usr/bin/hallporter"
node --input-type=module >"$root/usr/lib/systemd/system/hallporter.service" <<'END'
import { SYSTEM_HOME } from "./dist/config/paths.js";
import { systemdUnit } from "./dist/service/units.js";
const [node, program] = ["bin/node", "dist/bin/hallporter.js"].map((path) => `/usr/lib/hallporter/${path}`);
const path = "/usr/local/bin:/usr/bin:/bin:/usr/lib/hallporter/bin";
process.stdout.write(systemdUnit({ node, program, home: SYSTEM_HOME, path }, "system"));
END

cp LICENSE "$root/usr/share/doc/hallporter/copyright"
for licence in "$(dirname "$node")/../LICENSE" /usr/share/doc/nodejs/LICENSE; do
  if [ -f "$licence" ]; then cp "$licence" "$root/usr/share/doc/hallporter/LICENSE.node" && break; fi
done

version=$(node -p 'require("./package.json").version')
architecture=$(dpkg --print-architecture)
sed -e "s/@VERSION@/$version/" -e "s/@ARCHITECTURE@/$architecture/" -e "s/@SIZE@/$(du -sk "$root" | cut -f1)/" \
  -e "s/@LIBC@/$(getconf GNU_LIBC_VERSION | cut -d' ' -f2)/" deploy/debian/control >"$root/DEBIAN/control"
install -m 755 deploy/debian/postinst deploy/debian/prerm "$root/DEBIAN"

deb=$out/hallporter_${version}_$architecture.deb
dpkg-deb --root-owner-group -Zzstd --build "$root" "$deb" >&2
echo "$deb"
