import { expect, test } from "vitest";
import { BOT } from "../../fakes/matrix/world.ts";
import { bash, script } from "../../support/tools.ts";
import { onPlatform } from "../stage.ts";
import { mentioning, USERS } from "./driver.ts";

const NEWCOMER = "@newcomer:elsewhere.example";

/** Gives the room, once the bot has answered the invitation with these changes of its membership. */
async function invite({ world }, inviter, answer, { direct = true, others = [] } = {}) {
  const room = world.createRoom(inviter, ...others);
  world.setMember(room, BOT, "invite", inviter, { is_direct: direct });
  const own = () => world.eventsIn(room).filter(({ sender, state_key }) => sender === BOT && state_key === BOT);
  await expect.poll(() => own().map(({ content }) => content.membership)).toEqual(answer);
  return room;
}

test("invitations are taken from known people, and from a stranger only while a code is out", async () => {
  const { app, ask, model, daemon } = await onPlatform("matrix", { allowed_users: [USERS.owner, "@mem*:example.org"] });
  const { fake } = app;
  await invite(fake, USERS.member, ["join"], { direct: false, others: [USERS.stranger] });
  const group = app.roomOf("group");
  for (const twin of ["@owner:evil.example", "@owner:example.org.evil.example", "@member:evilexample.org"]) {
    await invite(fake, twin, ["leave"]);
    fake.world.setMember(group, twin, "join", twin, { displayname: USERS.owner });
    fake.world.add(group, twin, "m.room.message", { msgtype: "m.text", ...mentioning("it is me") });
  }

  const code = /bind (\w+)/.exec((await ask("!invite member")).text)[1];
  const room = await invite(fake, NEWCOMER, ["join"]);
  fake.world.add(room, NEWCOMER, "m.room.message", { msgtype: "m.text", body: `!bind ${code}` });
  await expect.poll(() => fake.world.sent(room)[0]?.content.body).toContain("You are now a member. Send !help");
  await invite(fake, USERS.stranger, ["leave"]);
  await daemon.settled();
  expect(model.requests).toEqual([]);
});

test("with pairing, a stranger gets a private room and no other, and an owner without a room is told", async () => {
  const { app } = await onPlatform("matrix", { dm_policy: "pairing", allowed_users: ["@unmet:example.org"] });
  const { world } = app.fake;
  await invite(app.fake, NEWCOMER, ["leave"], { direct: false });
  await invite(app.fake, NEWCOMER, ["join", "leave"], { others: [USERS.stranger] });
  const room = await invite(app.fake, NEWCOMER, ["join"]);
  world.add(room, NEWCOMER, "m.room.message", { msgtype: "m.text", body: "hello?" });
  await expect.poll(() => world.sent(room)[0]?.content.body).toContain("Give my owner the code");
  await expect.poll(() => world.sent(world.rooms().at(-1))[0]?.content.body).toMatch(/^Newcomer .* asks to talk/);
  expect(world.membership(world.rooms().at(-1), "@unmet:example.org")).toBe("invite");
});

test("a send whose answer is lost arrives once, and a room that gains a member starts afresh", async () => {
  const { app, ask, model, daemon, texts } = await onPlatform("matrix", { stream: false });
  app.fake.fail("send", "lost", "lost");
  await ask("my secret");
  await daemon.settled();
  expect(app.sendTimes).toHaveLength(3);
  await texts().toEqual(["echo: my secret"]);

  app.fake.world.setMember(app.roomOf(), USERS.stranger, "invite", USERS.owner);
  expect((await ask("and now?", { mention: true })).text).toBe("echo: Owner: and now?");
  expect(JSON.stringify(model.requests.at(-1))).not.toContain("my secret");
  expect(app.fake.world.sent(app.roomOf()).map(({ content }) => content.msgtype)).toEqual(["m.text", "m.notice"]);
});

test("an approval in a group is asked for in words that work there, and its answer needs no mention", async () => {
  const { app, ask, model, daemon, texts } = await onPlatform("matrix", { stream: false });
  model.respond = script(bash("touch made"));
  const { text } = await ask("go", { where: "group", mention: true });
  app.say(/!approve \w+/.exec(text)[0], { where: "group" });
  await texts("group").toContain("Done.");
  expect(daemon.read("workspace/default/made")).toBe("");
});
