/** Decides who is asking, and whether they may. Requests and WebSocket upgrades pass through the same checks. */

import { hostname } from "node:os";
import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import { parse as parseCookies } from "hono/utils/cookie";
import type { ApiConfig, Scope } from "../../config/api-schema.ts";
import type { Live } from "../../config/live.ts";
import { sha256 } from "../../config/sha256.ts";
import type { Store } from "../../store/store.ts";
import type { ApiEnv } from "../route.ts";
import { Buckets } from "./buckets.ts";
import { type Caller, callerWith, may, NOBODY } from "./caller.ts";
import { Keys } from "./keys.ts";
import { Logins } from "./logins.ts";
import { isOurHost, standingOf } from "./origins.ts";

export const COOKIE = "hallporter_login";
const TERMINAL = callerWith("terminal", "the owner", ["admin"]);

export interface Knock {
  readonly method: string;
  readonly headers: Headers;
  readonly control: boolean;
  /** A key from the URL, which only a WebSocket may give there. */
  readonly token?: string | undefined;
}

export class TooMany extends HTTPException {
  readonly waitMs: number;

  constructor(what: string, waitMs: number) {
    super(429, { message: `Too many ${what}. Try again in ${Math.ceil(waitMs / 1000)} s.` });
    this.waitMs = waitMs;
  }
}

/** Its checks throw an `HTTPException`. */
export class Gate {
  readonly keys: Keys;
  readonly logins: Logins;
  readonly #config: Live<ApiConfig>;
  readonly #rates = new Buckets();

  constructor(store: Store, config: Live<ApiConfig>) {
    this.keys = new Keys(store);
    this.logins = new Logins(store, () => config().auth);
    this.#config = config;
  }

  /** Whose page the request comes from. Nothing when it is from no page. */
  checkOrigin({ headers }: Knock): "own" | "listed" | undefined {
    const origin = headers.get("origin");
    const standing =
      origin === null ? undefined : standingOf(origin, headers.get("host") ?? "", this.#config(), hostname());
    if (standing !== "foreign") return standing;
    throw new HTTPException(403, {
      message:
        "That site may not call this API. Add it to api.cors_origins or, if it is the dashboard's own, set api.external_url.",
    });
  }

  /** For whatever gives a cookie, or takes one. */
  checkBrowser(knock: Knock): void {
    if (!isOurHost(knock.headers.get("host") ?? "", this.#config(), hostname())) {
      throw new HTTPException(403, {
        message: "The dashboard is not served under that name. Set api.external_url, or add it to api.allowed_hosts.",
      });
    }
    const standing = this.checkOrigin(knock);
    const isNavigation = knock.method === "GET" && standing === undefined;
    if (standing === "listed" || (!isNavigation && knock.headers.get("sec-fetch-site")?.endsWith("-site"))) {
      throw new HTTPException(403, {
        message: "Another site's page needs a key. A login works only on the dashboard's own.",
      });
    }
  }

  admit(knock: Knock, scope: Scope): Caller {
    const caller = this.identify(knock);
    if (!caller)
      throw new HTTPException(401, {
        message: "Send `Authorization: Bearer KEY`, with a key from `hallporter keys` or [[api.keys]].",
      });
    if (!may(caller, scope))
      throw new HTTPException(403, {
        message: `The key "${caller.name}" lacks the scope "${scope}". Make one that has it.`,
      });
    this.count(caller);
    return caller;
  }

  /** Against its rate limit. */
  count({ id }: Caller): void {
    const { rate_limit } = this.#config();
    const size = Math.max(1, rate_limit);
    const waitMs =
      rate_limit > 0 && id.startsWith("key ") ? this.#rates.take(id, size, (1000 * size) / rate_limit, Date.now()) : 0;
    if (waitMs > 0) throw new TooMany("requests with this key (api.rate_limit)", waitMs);
  }

  /** For a long connection, since keys and logins can be revoked. */
  stillAllows(knock: Knock, scope: Scope): boolean {
    try {
      return may(this.identify(knock) ?? NOBODY, scope);
    } catch {
      return false;
    }
  }

  identify(knock: Knock): Caller | undefined {
    if (knock.control) return TERMINAL;
    const key = /^Bearer +(\S+)$/i.exec(knock.headers.get("authorization") ?? "")?.[1] ?? knock.token;
    if (key !== undefined) {
      // Digests are compared, so the time that takes tells a guesser nothing.
      const known =
        this.#config().keys.find((each) => sha256(each.key.reveal()) === sha256(key)) ?? this.keys.use(key, Date.now());
      return known && callerWith(`key ${known.name}`, known.name, known.scopes);
    }
    const cookie = parseCookies(knock.headers.get("cookie") ?? "", COOKIE)[COOKIE];
    const login = cookie ? this.logins.find(cookie) : undefined;
    if (login) this.checkBrowser(knock);
    return login && callerWith(`login ${login.id}`, login.email ?? "the owner", ["admin"]);
  }
}

export function knockOf({ req, env }: Context<ApiEnv>): Knock {
  return { method: req.method, headers: req.raw.headers, control: env.control };
}
