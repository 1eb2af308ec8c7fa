/** A channel without a daemon around it, for what only its host could see or cause. */
import { expect, onTestFinished } from "vitest";
import type { Channel, ChannelHost, ChannelMemory, Incoming } from "../../src/channels/channel.ts";
import { toError } from "../../src/supervisor/outcome.ts";

/** `received` are the messages that count as accepted. */
export function bareMemory(received: readonly Incoming[] = []) {
  const state = new Map<string, string>();
  const memory: ChannelMemory = {
    get: (key) => state.get(key),
    set: (key, value) => void (value === undefined ? state.delete(key) : state.set(key, value)),
    entries: (prefix) => [...state].filter(([key]) => key.startsWith(prefix)),
    knows: (place) => received.some(({ chat, thread }) => chat === place.chat && thread === place.thread),
    moved: () => expect.unreachable("No chat changes its id"),
  };
  return { memory, state };
}

/** Like the inbox, it drops a repeat. */
export function bareHost(admits: (message: Incoming) => boolean = () => true) {
  const received: Incoming[] = [];
  const isNew = (message: Incoming) => received.every(({ key }) => key !== message.key);
  const receive = (messages: readonly Incoming[]) => void received.push(...messages.filter(isNew).filter(admits));

  /** `ended` gives the reason, or nothing if the run was stopped. */
  const listen = (channel: Channel, changes: Partial<ChannelHost> = {}) => {
    const controller = new AbortController();
    const host = { signal: controller.signal, receive, press: () => "Pressed.", rate() {}, progress() {} };
    const ended = channel.listen({ ...host, welcomes: () => true, ...changes }).then(() => undefined, toError);
    const stop = async () => {
      controller.abort();
      await ended;
    };
    onTestFinished(stop);
    return { ended, stop };
  };
  const texts = () => expect.poll(() => received.map(({ text }) => text));
  return { ...bareMemory(received), received, receive, listen, texts };
}

export const diskIsFull = () => {
  throw new Error("The disk is full.");
};
