import { z } from "zod";
import { listenAddress, parsed } from "../values.ts";
import { account, listsOf } from "./account.ts";

const NUMBER = /^\+\d{6,15}$/;
const USER = /^(\+[\d*?]+|\*|[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12})$/;

const number = parsed(
  (value) => (NUMBER.test(value) ? value : undefined),
  'is not a phone number. Write it like "+15555550100", in quotes.',
);

const socket = parsed(
  (value) => (value.startsWith("/") ? { path: value } : listenAddress.safeParse(value).data),
  'is not where signal-cli listens. Write the full path of its --socket, or its --tcp address like "127.0.0.1:7583".',
);

export const signalAccount = z.strictObject({
  account: number.describe("The bot's phone number, as it is registered in signal-cli."),
  socket: socket.describe("The path of signal-cli's socket, or the `host:port` of its TCP one."),
  ...account.shape,
  ...listsOf(
    USER,
    'is neither a phone number nor a UUID in lower case. Write a number like "+15555550100", in quotes.',
    "UUIDs, phone numbers such as `+15555550100`, or globs of numbers",
  ),
});
export type SignalConfig = z.output<typeof signalAccount>;
