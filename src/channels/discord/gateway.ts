/**
 * Keeps a session with Discord's gateway. Its sequence number moves only once an event has had its
 * effect on disk, so a resume replays whatever was received and not yet stored.
 */
import { type SessionInfo, WebSocketShardEvents } from "@discordjs/ws";
import { GatewayCloseCodes, Routes } from "discord.js";
import type { Secret } from "../../config/secret.ts";
import { PermanentError } from "../../supervisor/outcome.ts";
import { onAbort, sleep, untilAborted } from "../../supervisor/waiting.ts";
import type { ChannelHost } from "../channel.ts";
import { type DiscordClient, patiently, TokenRefused } from "./client.ts";
import { Connection, type Ending } from "./connection.ts";
import { Steps } from "./steps.ts";
import * as wire from "./wire.ts";

const MAX_FAILED_RESUMES = 3;
/** Discord takes one new session from a bot in this time. */
const IDENTIFY_EVERY_MS = 5000;
/** Discord drops sound connections several times a day. One that lasted this long is replaced without a word. */
const STEADY_MS = 60_000;
/** An interaction must be answered within three seconds, so it waits only this long for earlier events. */
const INTERACTION_PATIENCE_MS = 1000;

/** Calls come one at a time and in order, interactions aside. One that rejects ends the connection. */
export interface Consumer {
  handle(event: wire.GatewayEvent, host: ChannelHost): Promise<void>;
  /** Called once connected, before any later event, and then at each heartbeat. */
  tick(host: ChannelHost): Promise<void>;
}

export class Gateway {
  readonly #account: string;
  readonly #token: Secret;
  readonly #client: DiscordClient;
  readonly #consumer: Consumer;
  #info: wire.GatewayInfo | undefined;
  #session: SessionInfo | undefined;
  #failedResumes = 0;
  #identifyAgainAt = 0;

  constructor(account: string, token: Secret, client: DiscordClient, consumer: Consumer) {
    this.#account = account;
    this.#token = token;
    this.#client = client;
    this.#consumer = consumer;
  }

  /** A failure ends the run, so that status shows it and the supervisor backs off. The next run resumes. */
  async run(host: ChannelHost): Promise<void> {
    while (!host.signal.aborted) {
      const info = await this.#prepare(host.signal);
      const began = performance.now();
      const ending = await this.#connect(info, host);
      if (ending?.next !== "resume") this.#session = undefined;
      if (ending?.next === "fatal") throw this.#explain(ending);
      if (ending && performance.now() - began < STEADY_MS) {
        throw new Error(`The connection to Discord ended: ${ending.reason}.`);
      }
    }
  }

  async #prepare(signal: AbortSignal): Promise<wire.GatewayInfo> {
    // An attempt counts as failed until Discord says that it has resumed.
    if (this.#info && this.#session && this.#failedResumes++ < MAX_FAILED_RESUMES) return this.#info;
    this.#session = undefined;
    this.#info = await patiently(signal, () => this.#client.get(Routes.gatewayBot(), wire.gatewayInfo, signal));
    const { remaining, reset_after } = this.#info.session_start_limit;
    // Discord resets the token of a bot that goes over.
    if (remaining < 1) {
      const wait = `It can connect again in ${Math.ceil(reset_after / 60_000)} min`;
      throw new Error(`This bot has used up its Discord logins for the day. ${wait}. Is its token in use elsewhere?`);
    }
    await sleep(this.#identifyAgainAt - performance.now(), signal);
    signal.throwIfAborted();
    this.#identifyAgainAt = performance.now() + IDENTIFY_EVERY_MS;
    return this.#info;
  }

  /** Lasts as long as one connection. Gives nothing if the host ended it. */
  async #connect(info: wire.GatewayInfo, outer: ChannelHost): Promise<Ending | undefined> {
    const over = new AbortController();
    const unlink = onAbort(outer.signal, () => over.abort());
    const host = { ...outer, signal: over.signal };
    const connection = new Connection(this.#token.reveal(), info, () => this.#session);
    const work = new Steps(over);
    const alive = (): void => {
      work.add(() => {
        host.progress();
        return this.#consumer.tick(host);
      });
    };

    connection.open((payload) => {
      const event = wire.event.safeParse(payload).data;
      const handle = (): Promise<void> | undefined => event && this.#consumer.handle(event, host);
      if (event?.t === "INTERACTION_CREATE") work.addUrgent(handle, INTERACTION_PATIENCE_MS);
      else work.add(handle);
      work.add(() => this.#record(event, payload.s));
      if (event?.t !== "READY" && event?.t !== "RESUMED") return;
      this.#failedResumes = 0;
      connection.on(WebSocketShardEvents.HeartbeatComplete, alive);
      alive();
    });

    const ending = await Promise.race([connection.ended, untilAborted(over.signal).then(() => undefined)]);
    connection.close({ keepSession: !outer.signal.aborted });
    // What has arrived is still stored, in case the session cannot be resumed.
    await work.done;
    unlink();
    if (!outer.signal.aborted) over.signal.throwIfAborted();
    over.abort();
    return ending;
  }

  #record(event: wire.GatewayEvent | undefined, sequence: number): void {
    if (event?.t === "READY") {
      const { session_id: sessionId, resume_gateway_url: resumeURL } = event.d;
      this.#session = { sessionId, resumeURL, sequence, shardId: 0, shardCount: 1 };
    } else if (this.#session) this.#session.sequence = sequence;
  }

  #explain({ code }: Ending): Error {
    if (code === GatewayCloseCodes.AuthenticationFailed) return new TokenRefused(this.#account, code);
    if (code === GatewayCloseCodes.DisallowedIntents) {
      return new PermanentError(
        `Discord will not let ${this.#account} read messages (${code}). In the Developer Portal, on the Bot page ` +
          "under Privileged Gateway Intents, switch on Message Content Intent. Then restart.",
      );
    }
    const fix =
      code === GatewayCloseCodes.ShardingRequired ? "Use a bot that is in under 2,500 servers" : "Update Hallporter";
    return new PermanentError(`Discord refused the connection (${code}). ${fix}.`);
  }
}
