import { type LookupAddress, lookup } from "node:dns";
import type { LookupFunction } from "node:net";
import { isPublicAddress } from "./addresses.ts";

export class PrivateAddress extends Error {}

/** The socket connects to exactly the addresses that were checked, so a name cannot change its answer in between. */
export const publicLookup: LookupFunction = (hostname, options, done) => {
  lookup(hostname, { ...options, all: true }, (error, found: LookupAddress[] = []) => {
    const [first] = found;
    if (error || !first) done(error ?? new Error("no address"), []);
    else if (!found.every(({ address }) => isPublicAddress(address))) done(new PrivateAddress(), []);
    else if (options.all) done(null, found);
    else done(null, first.address, first.family);
  });
};
