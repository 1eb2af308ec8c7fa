import { z } from "zod";
import { SCOPES } from "./scopes.ts";
import { Secret } from "./secret.ts";
import { listenAddress, parsed, secret, text, timeLimit, timezone, url } from "./values.ts";

export { SCOPES, type Scope } from "./scopes.ts";

const apiKey = z.strictObject({
  name: text.describe("Says whose key it is."),
  key: secret.describe("Sent as `Authorization: Bearer KEY`. `hallporter keys` makes ones that need no entry here."),
  scopes: z.array(z.enum(SCOPES)).min(1).describe("What the key may do. `admin` implies the others."),
});

const oidc = z
  .strictObject({
    enabled: z.boolean().default(false).describe("Let people log in to the dashboard through an OpenID provider."),
    issuer: text.optional().describe("The provider's address, such as `https://accounts.google.com`."),
    client_id: text.optional().describe("From the provider."),
    client_secret: secret.optional().describe("From the provider, unless it is a public client."),
    redirect_url: url.optional().describe("Default: `/auth/callback` on the dashboard's address."),
    scopes: z.array(text).default(["openid", "email", "profile"]).describe("What to ask the provider for."),
    allowed_emails: z
      .array(text.toLowerCase())
      .default([])
      .describe("Who may log in, as an owner. Empty means nobody."),
  })
  .refine(({ enabled, issuer }) => !enabled || issuer, { path: ["issuer"] })
  .refine(({ enabled, client_id }) => !enabled || client_id, { path: ["client_id"] });
export type OidcConfig = z.output<typeof oidc>;

const auth = z.strictObject({
  password_hash: parsed(
    (hash) => (/^\$2[aby]\$\d\d\$[./\w]{53}$/.test(hash) ? new Secret(hash) : undefined),
    "is not a bcrypt hash. Make one with `hallporter passwd`.",
  )
    .optional()
    .describe("For logging in to the dashboard with a password. `hallporter passwd` sets it."),
  session_secret: secret.optional().describe("Has no effect: a login is a row, and its cookie is random."),
  session_max_age: timeLimit.prefault("24h").describe("How long a login lasts."),
  oidc: oidc.prefault({}),
});

const origin = parsed(
  (value) =>
    value === "*"
      ? value
      : /^https?:\/\/[^/]+\/?$/i.test(value) && URL.canParse(value)
        ? new URL(value).origin
        : undefined,
  'is not an origin. Write it like "https://app.example.com", with no path.',
);

export const apiSchema = z
  .strictObject({
    enabled: z.boolean().default(true).describe("Set to false to open no port. The CLI works either way."),
    listen: listenAddress.prefault("127.0.0.1:8080").describe("Host and port. With no host, every interface."),
    webhook_listen: listenAddress
      .optional()
      .describe("An address for the chat platforms' webhooks alone. Default: they are taken at `listen`."),
    external_url: url
      .optional()
      .describe("Where a browser reaches this port, if that is through a proxy or by a name."),
    allowed_hosts: z
      .array(text.toLowerCase())
      .default([])
      .describe("Further names by which browsers reach the dashboard."),
    cors_origins: z.array(origin).default([]).describe("Sites whose pages may call the API, with a key. `*` is any."),
    tls: z.boolean().default(false).describe("Serve HTTPS, with `cert_file` and `key_file`."),
    cert_file: text.optional().describe("The certificate chain, in PEM."),
    key_file: text.optional().describe("Its private key, in PEM."),
    rate_limit: z.number().min(0).default(0).describe("Requests a second for each key. 0 is no limit."),
    login_rate_limit: z
      .int()
      .min(1)
      .default(5)
      .describe("Wrong passwords from one address, in each `login_rate_window`."),
    login_rate_window: timeLimit.prefault("15m").describe("The span in which wrong passwords are counted."),
    websocket_enabled: z.boolean().default(true).describe("Set to false to refuse WebSockets."),
    websocket_max_connections: z
      .int()
      .min(1)
      .default(100)
      .describe("How many may be open, and how many event streams."),
    websocket_replay_buffer_ttl: timeLimit
      .prefault("5m")
      .describe("How long a turn's events are kept for a client that dropped."),
    timezone: timezone.optional().describe("Used when the top-level `timezone` is not set."),
    keys: z.array(apiKey).default([]),
    auth: auth.prefault({}),
  })
  .refine(({ tls, cert_file }) => !tls || cert_file, { path: ["cert_file"] })
  .refine(({ tls, key_file }) => !tls || key_file, { path: ["key_file"] });
export type ApiConfig = z.output<typeof apiSchema>;

export const otelSchema = z.strictObject({
  enabled: z
    .boolean()
    .default(false)
    .describe("Send a trace of each turn to `traces_endpoint`. `/metrics` is always there."),
  traces_endpoint: text.optional().describe("An OTLP collector's HTTP address, such as `http://127.0.0.1:4318`."),
  service_name: text.default("hallporter").describe("What the traces call this daemon."),
});
export type OtelConfig = z.output<typeof otelSchema>;

/** Where a browser on this machine finds the API, given the port that it really has. */
export function browserOrigin({ external_url, tls, listen }: ApiConfig, port: number = listen.port): string {
  const host = ["0.0.0.0", "::"].includes(listen.host) ? "127.0.0.1" : listen.host;
  return external_url ?? `${tls ? "https" : "http"}://${host.includes(":") ? `[${host}]` : host}:${port}`;
}
