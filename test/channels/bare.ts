/** A channel without a daemon around it, for what only its host could see or cause. */
import { expect, onTestFinished } from "vitest";
import type { Channel, ChannelHost, ChannelMemory, Incoming } from "../../src/channels/channel.ts";
import { toError } from "../../src/supervisor/outcome.ts";

export function bareHost() {
  const received: Incoming[] = [];
  const state = new Map<string, string>();
  const memory: ChannelMemory = {
    get: (key) => state.get(key),
    set: (key, value) => void (value === undefined ? state.delete(key) : state.set(key, value)),
    entries: (prefix) => [...state].filter(([key]) => key.startsWith(prefix)),
    knows: (place) => received.some(({ chat, thread }) => chat === place.chat && thread === place.thread),
    moved: () => expect.unreachable("No chat changes its id"),
  };
  const receive = (messages: readonly Incoming[]) =>
    void received.push(...messages.filter((each) => received.every(({ key }) => key !== each.key)));

  /** `ended` gives the reason, or nothing if the run was stopped. */
  const listen = (channel: Channel, changes: Partial<ChannelHost> = {}) => {
    const controller = new AbortController();
    const host = { signal: controller.signal, receive, rate() {}, progress() {}, welcomes: () => true, ...changes };
    const ended = channel.listen(host).then(() => undefined, toError);
    const stop = async () => {
      controller.abort();
      await ended;
    };
    onTestFinished(stop);
    return { ended, stop };
  };
  const texts = () => expect.poll(() => received.map(({ text }) => text));
  return { received, memory, listen, texts };
}

export const diskIsFull = () => {
  throw new Error("The disk is full.");
};
