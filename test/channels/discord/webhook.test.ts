import { generateKeyPairSync, sign } from "node:crypto";
import { expect, test } from "vitest";
import { discordAccount } from "../../../src/config/channels/discord.ts";
import { startWorld, strictly } from "../../support/world.ts";
import { sectionFor } from "../stage.ts";
import { startDiscord } from "./driver.ts";

const [ours, another] = [generateKeyPairSync("ed25519"), generateKeyPairSync("ed25519")];
const PUBLIC_KEY = Buffer.from(ours.publicKey.export({ format: "jwk" }).x, "base64url").toString("hex");
const PING = { type: 1 };

function signed(interaction: object, { privateKey } = ours, sentAt = Date.now()) {
  const [body, timestamp] = [JSON.stringify(interaction), String(Math.floor(sentAt / 1000))];
  const signature = sign(null, Buffer.from(timestamp + body), privateKey).toString("hex");
  return { method: "POST", body, headers: { "x-signature-ed25519": signature, "x-signature-timestamp": timestamp } };
}

test("commands and presses come by webhook, only with a right and recent signature, with or without the gateway", async () => {
  const app = strictly(await startDiscord());
  const discord = { ...sectionFor(app), public_key: PUBLIC_KEY, gateway: false, dm_policy: "pairing" };
  const { model, daemon, configure } = await startWorld({ telegram: undefined, discord });
  daemon.write("skills/tea.md", '+++\nname = "tea"\ndescription = "Tea"\ntriggers = ["command:tea"]\n+++\nMake tea.');
  await expect.poll(() => app.menu).toContain("tea");
  let url = await daemon.webhookUrl("discord");
  const answerTo = async (request) => (await fetch(url, request)).json();
  const caught = (act: () => void) => {
    let interaction: object;
    app.fake.endpoint = (sent) => {
      interaction = sent;
    };
    act();
    return interaction;
  };
  const note = (content: string) => ({ type: 4, data: expect.objectContaining({ content, flags: 64 }) });
  const texts = () => expect.poll(() => app.seen().map(({ text }) => text));

  expect(await answerTo(signed(PING))).toEqual({ type: 1 });
  const unwanted = caught(() => app.command("tea", "forged"));
  const { headers, body } = signed(unwanted);
  const refused = [
    signed(PING, another),
    signed(unwanted, another),
    signed(unwanted, ours, Date.now() - 6 * 60_000),
    signed(unwanted, ours, Date.now() + 6 * 60_000),
    { ...signed(PING), body },
    { method: "POST", body },
    { method: "POST", body, headers: { ...headers, "x-signature-ed25519": "zz" } },
    { method: "POST", body, headers: { ...headers, "x-signature-timestamp": `0${headers["x-signature-timestamp"]}` } },
  ];
  const statuses = await Promise.all(refused.map(async (request) => (await fetch(url, request)).status));
  expect(statuses).toEqual(refused.map(() => 401));

  const command = signed(caught(() => app.command("tea", "grün")));
  expect([await answerTo(command), await answerTo(command)]).toEqual(Array(2).fill(note("/tea received.")));
  expect(await answerTo(signed({ type: 99 }))).toEqual(note("I can't read that."));
  await texts().toEqual([expect.stringMatching(/^echo: \/tea grün/)]);

  await answerTo(signed(caught(() => app.command("tea", "", { from: "stranger" }))));
  await texts().toHaveLength(2);
  const pressBy = (who) => answerTo(signed(caught(() => app.press(app.seen()[1], "Turn away", who))));
  expect(await pressBy("member")).toEqual(note("Only an owner can decide this."));
  expect(await pressBy("owner")).toEqual(note("Stranger was turned away."));
  expect([app.connected, await daemon.problems()]).toEqual([false, ""]);

  await daemon.stop();
  configure({ discord: { gateway: true } });
  await daemon.start();
  url = await daemon.webhookUrl("discord");
  await expect.poll(() => app.connected).toBe(true);
  expect(await answerTo(command)).toEqual(note("/tea received."));
  app.say("plain");
  await texts().toContain("echo: plain");
  await daemon.settled();
  expect(model.requests).toHaveLength(2);
});

test("the gateway can be left out only where a public key lets something in", () => {
  const faults = [{ gateway: false }, { public_key: "abc" }].map(
    (more) => discordAccount.safeParse({ token: "a", ...more }).error?.issues[0].path,
  );
  expect(faults).toEqual([["public_key"], ["public_key"]]);
});
