/** Which addresses an agent may reach. Pure. */
import { BlockList, isIP } from "node:net";
import { fitsGlob, isGlob } from "../../config/glob.ts";

function subnets(family: "ipv4" | "ipv6", ranges: string): BlockList {
  const list = new BlockList();
  for (const [network = "", prefix] of ranges.split(/\s+/).map((range) => range.split("/"))) {
    list.addSubnet(network, Number(prefix), family);
  }
  return list;
}

/** IANA's special-purpose blocks, multicast, and the one public-looking address that Azure keeps for its hosts. */
const SPECIAL_V4 = subnets(
  "ipv4",
  `0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 168.63.129.16/32 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 192.0.2.0/24
   192.88.99.0/24 192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 224.0.0.0/3`,
);
const GLOBAL_V6 = subnets("ipv6", "2000::/3");
/** Teredo and 6to4 carry an IPv4 address inside. The rest is for documentation. */
const SPECIAL_V6 = subnets("ipv6", "2001::/23 2001:db8::/32 2002::/16 3fff::/20");
const NAT64 = subnets("ipv6", "64:ff9b::/96");

export function isPublicAddress(address: string): boolean {
  if (isIP(address) === 4) return !SPECIAL_V4.check(address, "ipv4");
  if (isIP(address) !== 6 || address.includes("%")) return false;
  if (NAT64.check(address, "ipv6")) {
    // On an IPv6-only network, this is how every IPv4 host appears.
    const groups = new URL(`http://[${address}]`).hostname.slice("[64:ff9b::".length, -1).split(":");
    const [high = 0, low = 0] = ["0", ...groups].slice(-2).map((group) => Number.parseInt(group || "0", 16));
    return isPublicAddress([high >> 8, high & 255, low >> 8, low & 255].join("."));
  }
  return GLOBAL_V6.check(address, "ipv6") && !SPECIAL_V6.check(address, "ipv6");
}

/** Without the brackets around an IPv6 address. */
export function bareHost({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, "");
}

/** Whether the host is written as an address, and that is not a public one. */
export function isPrivateLiteral(url: URL): boolean {
  return isIP(bareHost(url)) !== 0 && !isPublicAddress(bareHost(url));
}

/** Whether an entry, which is a host or a glob of one with an optional port, fits the URL. */
export function isListedHost(hosts: readonly string[], url: URL): boolean {
  const port = url.port || (url.protocol === "https:" ? "443" : "80");
  return hosts.some((entry) => fitsGlob(entry, /:\d+$/.test(entry) ? `${url.hostname}:${port}` : url.hostname));
}

/** Only an entry that names the host in full lets it be private: anyone can point a subdomain at 127.0.0.1. */
export function isNamedHost(hosts: readonly string[], url: URL): boolean {
  return isListedHost(
    hosts.filter((entry) => !isGlob(entry)),
    url,
  );
}
