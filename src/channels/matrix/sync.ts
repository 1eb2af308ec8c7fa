/**
 * Long polling. The homeserver keeps no note of what we have seen: our token says that, and it is
 * saved only after all that came with it is stored. What comes twice, the inbox knows.
 */
import { PermanentError } from "../../supervisor/outcome.ts";
import { sleep } from "../../supervisor/waiting.ts";
import type { ChannelHost } from "../channel.ts";
import { api, MatrixError } from "./client.ts";
import { Intake, type IntakeParts } from "./intake.ts";
import { eventsIn, WANTED_TYPES } from "./timeline.ts";
import { type Batch, batch } from "./wire.ts";

const POLL_MS = 30_000;
/** After a long absence, a homeserver takes its time. */
const SLACK_MS = 60_000;
export const STALL_AFTER_MS = POLL_MS + 2 * SLACK_MS;
/** Keeps the loop from spinning on a server that does not hold the request open. */
const SHORTEST_EMPTY_POLL_MS = 100;
const NOTHING = { not_types: ["*"] };

export class Sync {
  readonly #parts: IntakeParts;
  readonly #intake: Intake;

  constructor(parts: IntakeParts) {
    this.#parts = parts;
    this.#intake = new Intake(parts);
  }

  async run(host: ChannelHost): Promise<void> {
    const { client, memory } = this.#parts;
    const { signal } = host;
    try {
      const me = await client.identify(signal);
      const key = `since:${me}`;
      // The first poll returns at once, so that status soon shows whether syncing works.
      for (let waitMs = 0; !signal.aborted; waitMs = POLL_MS) {
        const began = Date.now();
        const { since, news } = await this.#poll(memory.get(key), waitMs, signal);
        await this.#take(news, since, me, host);
        if (news.next_batch !== since) memory.set(key, news.next_batch);
        host.progress();
        const wasEmpty = Object.keys({ ...news.rooms.join, ...news.rooms.invite }).length === 0;
        if (wasEmpty && waitMs > 0) await sleep(began + SHORTEST_EMPTY_POLL_MS - Date.now(), signal);
      }
    } catch (error) {
      if (signal.aborted) return;
      throw error instanceof MatrixError && error.status === 401 ? new PermanentError(error.message) : error;
    }
  }

  async #poll(
    since: string | undefined,
    waitMs: number,
    signal: AbortSignal,
  ): Promise<{ since: string | undefined; news: Batch }> {
    const timeline = { types: WANTED_TYPES, limit: since ? 50 : 1 };
    const room = { timeline, state: { lazy_load_members: true }, ephemeral: NOTHING, account_data: NOTHING };
    const filter = JSON.stringify({ room, presence: NOTHING, account_data: NOTHING });
    const request = {
      path: api`/sync`,
      query: { since, filter, timeout: String(waitMs) },
      timeoutMs: waitMs + SLACK_MS,
    };
    try {
      return { since, news: await this.#parts.client.call(request, batch, signal) };
    } catch (error) {
      // A homeserver that has been set up anew will never take the old token.
      const isUnknown = error instanceof MatrixError && error.kind === "refused" && error.status === 400;
      if (!since || !isUnknown) throw error;
      return this.#poll(undefined, 0, signal);
    }
  }

  /** Without `since`, the rooms' messages are history, and are left alone. */
  async #take({ rooms }: Batch, since: string | undefined, me: string, host: ChannelHost): Promise<void> {
    const { client, chores, memory } = this.#parts;
    for (const [room, { invite_state }] of Object.entries(rooms.invite)) {
      const invitation = invite_state.events.findLast(
        ({ type, state_key, content }) =>
          type === "m.room.member" && state_key === me && content.membership === "invite",
      );
      memory.set(`early:${room}`, since ? undefined : "yes");
      if (invitation) chores.invited(room, invitation, host);
    }
    if (!since) return;
    for (const [room, { timeline }] of Object.entries(rooms.join)) {
      const wasInvitedEarly = memory.get(`early:${room}`) !== undefined;
      await this.#intake.take(
        room,
        await eventsIn(client, { room, timeline, since, wasInvitedEarly }, host.signal),
        host,
      );
      host.progress();
    }
  }
}
