/** What WhatsApp and Messenger must both do. */
import { describe, expect, test } from "vitest";
import { failureOf } from "../../../src/channels/meta/failure.ts";
import { isMetas } from "../../../src/channels/meta/graph.ts";
import { plain } from "../../../src/channels/text/rich-text.ts";
import { APP, signed } from "../../fakes/meta/graph.ts";
import { lastSaid } from "../../support/world.ts";
import { onPlatform } from "../stage.ts";
import { channelOn, signal } from "./rig.ts";

const HOUR_MS = 3_600_000;

describe.each([
  { platform: "whatsapp", idKey: "phone_number_id", retryHours: 7 * 24, place: "location", card: "button" },
  { platform: "messenger", idKey: "page_id", retryHours: 36, place: "text", card: "generic" },
])("$platform", ({ platform, idKey, retryHours, place, card }) => {
  test("a wrong, missing, stale or replayed signature reaches no model, and a 200 means that it is stored", async () => {
    const { app, model, daemon, start, ask, texts } = await onPlatform(platform);
    const post = async (request) => (await fetch(await daemon.webhookUrl(platform), request)).status;
    const greet = async (mode, token) => {
      const query = new URLSearchParams({ "hub.mode": mode, "hub.verify_token": token, "hub.challenge": "42" });
      const response = await fetch(`${await daemon.webhookUrl(platform)}?${query}`);
      return response.ok ? response.text() : response.status;
    };
    expect([
      await greet("subscribe", APP.verify_token),
      await greet("subscribe", "a guess"),
      await greet("unsubscribe", APP.verify_token),
    ]).toEqual(["42", 403, 403]);
    await ask("hello");

    const unwanted = signed(app.written("not from Meta"));
    const late = signed(app.written("grüß dich", Date.now() - (retryHours - 1) * HOUR_MS));
    const refusals = [
      signed(app.written("not from Meta"), "another-secret"),
      { ...unwanted, headers: {} },
      { ...unwanted, headers: late.headers },
      signed(app.written("too old", Date.now() - (retryHours + 2) * HOUR_MS)),
    ];
    expect(await Promise.all(refusals.map(post))).toEqual([401, 401, 401, 401]);

    daemon.query("CREATE TRIGGER full BEFORE INSERT ON inbox BEGIN SELECT raise(ABORT, 'disk full'); END");
    expect(await post(late)).toBe(503);
    daemon.query("DROP TRIGGER full");
    expect(await post(late)).toBe(200);
    expect(daemon.query("SELECT id FROM inbox")).toHaveLength(2);
    expect(await post(late)).toBe(200);
    await daemon.settled();
    await daemon.kill();
    await start();
    await expect.poll(() => post(late)).toBe(200);
    await ask("bye");
    await texts().toEqual(["echo: hello", "echo: grüß dich", "echo: bye"]);
    expect(model.requests).toHaveLength(3);
  });

  test("a send outside the 24-hour window is a dead letter that says so, and its place and card can be resent", async () => {
    const keys = [{ name: "ci", key: "admin-key-123456", scopes: ["admin"] }];
    const { app, model, daemon, ask } = await onPlatform(platform, {}, { api: { keys } });
    const api = async (path, body?) => {
      const request = { headers: { authorization: `Bearer ${keys[0].key}` }, body: JSON.stringify(body) };
      return (
        await fetch(`${await daemon.apiUrl()}/api/${path}`, { ...request, method: body ? "POST" : "GET" })
      ).json();
    };
    app.fake.lapsed.add(app.users.owner);
    await api("messaging/send", {
      location: { latitude: 52.52, longitude: -13.405, name: "Rack 2" },
      card: { title: "Build 7 failed", text: "On main.", buttons: [{ label: "Retry" }, { label: "Ignore" }] },
    });
    await expect.poll(async () => (await daemon.status()).queues.outbox).toBe(0);
    await expect.poll(() => api("v1/outbox")).toHaveLength(2);
    const letters = (await api("v1/outbox")).toReversed();
    for (const { error } of letters) expect(error).toMatch(/^the 24-hour window is closed.*resend/);
    expect(app.seen()).toEqual([]);

    await ask("I am back");
    for (const { id } of letters) await api(`v1/outbox/${id}/resend`, {});
    await expect.poll(() => app.seen().map(({ form }) => form)).toEqual(["text", place, card]);
    expect(JSON.stringify(app.seen()[1].wire)).toMatch(/52\.52.*-13\.405/);
    app.press(app.seen()[2], "Retry", "owner");
    await expect.poll(() => lastSaid(model.requests.at(-1))).toContain('[Pressed the button "Retry"]');
    expect((await daemon.status()).queues.deadLetters).toBe(0);
  });

  test.each([
    ["access_token", "EAAG-expired"],
    ["app_secret", "another-secret"],
    [idKey, "404"],
  ])("a wrong %s is named by a check, and parks the account", async (key, value) => {
    const { channel, fake } = await channelOn(platform, { [key]: value });
    const message = expect.stringMatching(`^${platform}.${key} was refused`);
    await expect(channel.check(signal)).rejects.toMatchObject({ kind: "unreachable", message });
    await expect(channel.listen({ signal })).rejects.toMatchObject({ name: "PermanentError", message });
    expect(fake.refused.splice(0)).toHaveLength(2);
  });

  test("a quote of the bot's is known by its id, and a reply to a message that is gone is sent all the same", async () => {
    const { app, fake, channel, to, told, accept } = await channelOn(platform);
    fake.faults.push({ code: 100, message: "(#100) Invalid message id" });
    const id = await channel.send(to, { text: plain("It is blue."), nonce: "n", replyTo: "gone" }, signal);
    expect(app.seen()).toMatchObject([{ id, replyTo: undefined }]);
    for (const quoting of [id, "forgotten"]) {
      app.say("Why?", { quoting });
      await accept(fake.pending.at(-1));
    }
    expect(told.map(({ quote }) => quote)).toMatchObject([
      { text: "It is blue.", ours: true },
      { text: expect.stringContaining("an earlier message") },
    ]);
  });
});

test.each([
  [400, { code: 131056 }, "rate_limit"],
  [429, undefined, "rate_limit"],
  [400, { code: 131016 }, "unreachable"],
  [400, { code: 999, is_transient: true }, "unreachable"],
  [502, undefined, "unreachable"],
  [500, { code: 1 }, "uncertain"],
  [504, undefined, "uncertain"],
  [403, { code: 10 }, "refused"],
])("%i with %j is %s", (status, error, kind) => {
  const body = error ? JSON.stringify({ error }) : "<html>";
  expect(failureOf("WhatsApp", "whatsapp", new Response(null, { status }), body).kind).toBe(kind);
});

test("a used-up quota is waited out", () => {
  const headers = { "x-business-use-case-usage": '{"1":[{"type":"messenger","estimated_time_to_regain_access":19}]}' };
  const answer = new Response(null, { status: 400, headers });
  expect(failureOf("Messenger", "messenger", answer, '{"error":{"code":80006}}').retryAfterMs).toBe(19 * 60_000);
});

test.each([
  ["https://lookaside.fbsbx.com/whatsapp_business/attachments/?mid=1", true],
  ["https://scontent.xx.fbcdn.net/v/a.jpg", true],
  ["http://lookaside.fbsbx.com/a", false],
  ["https://notfbsbx.com/a", false],
  ["https://cdn.fbsbx.com.example.com/a", false],
  ["https://cdn.fbsbx.com@example.com/a", false],
  ["nowhere", false],
])("whether %s is Meta's: %s", (address, expected) => {
  expect(isMetas(address, "https://graph.facebook.com/v25.0")).toBe(expected);
});
