/** Slack's own hazards, on the built daemon. */
import { expect, test } from "vitest";
import type { FakeSlack } from "../../fakes/slack/server.ts";
import { BOT } from "../../fakes/slack/workspace.ts";
import { lastSaid, transcript } from "../../support/world.ts";
import { onPlatform } from "../stage.ts";
import { GROUP, USERS } from "./driver.ts";

async function onSlack() {
  const stage = await onPlatform("slack");
  const slack: FakeSlack = Reflect.get(stage.app, "fake");
  return { ...stage, slack };
}

test("a mention that comes twice is answered once, in a thread that needs no further mention and outlives a restart", async () => {
  const { slack, model, daemon, start } = await onSlack();
  const inGroup = { user: USERS.owner, channel: GROUP };
  const aside = slack.say("among ourselves", inGroup);
  slack.say("still among ourselves", { ...inGroup, thread: aside });
  const root = slack.say(`<@${BOT}> ask <@${USERS.member}>`, inGroup);
  slack.say("and then?", { ...inGroup, thread: root });
  await expect.poll(() => slack.sent()).toHaveLength(2);
  await daemon.settled();
  await daemon.kill();

  slack.redeliver();
  await start();
  slack.say("!help", { ...inGroup, thread: root });
  await expect.poll(() => slack.sent().at(-1)?.text).toContain("!help");
  expect(slack.sent().map(({ thread }) => thread)).toEqual([root, root, root]);
  expect(model.requests).toHaveLength(2);
  expect(transcript(model.requests[1])).toEqual(["Owner: ask @Member", "echo: Owner: ask @Member", "Owner: and then?"]);

  slack.say("!feedback", { ...inGroup, thread: root });
  await expect.poll(() => slack.sent().at(-1).text).toMatch(/\/feedback good.*type ! in place of the slash/s);
});

test("a message is acknowledged only once it is stored, and its retry is taken when the first try could not be", async () => {
  const { slack, daemon, texts } = await onSlack();
  const rowsAtAck: number[] = [];
  slack.socket.onAck = () => rowsAtAck.push(daemon.query("SELECT id FROM inbox").length);
  daemon.query("CREATE TRIGGER full BEFORE INSERT ON inbox BEGIN SELECT RAISE(ABORT, 'the disk is full'); END");
  slack.say("keep this", { user: USERS.owner });
  await expect.poll(() => daemon.problems()).toContain("the disk is full");
  expect(rowsAtAck).toEqual([]);

  daemon.query("DROP TRIGGER full");
  await texts().toEqual(["echo: keep this"]);
  expect(rowsAtAck[0]).toBe(1);
  expect(daemon.log).not.toContain("keep this");
});

test("a routine refresh is no failure, and reconnects that fail are reported and never end the trying", async () => {
  const { slack, model, daemon, ask, texts } = await onSlack();
  slack.socket.dismiss("refresh_requested");
  await ask("after the refresh");
  expect(daemon.log).not.toMatch(/connection/i);

  slack.socket.faults.push("408", "close-before-hello");
  slack.socket.drop();
  slack.say("meanwhile", { user: USERS.owner });
  await expect.poll(() => daemon.log).toContain("Slack cannot be reached: the socket closed as it opened");
  await texts().toHaveLength(2);
  await expect.poll(() => daemon.problems()).toBe("");
  expect(lastSaid(model.requests[1])).toBe("meanwhile");
  expect(daemon.log).not.toContain("nobody waiting");
});
