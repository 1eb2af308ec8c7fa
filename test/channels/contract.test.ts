/** What every platform must do, checked on the built daemon through the platform's real client library. */

import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { recordingOf, startSpeech } from "../fakes/speech.ts";
import { png } from "../support/png.ts";
import { echo, gate, lastSaid, never, strictly, transcript } from "../support/world.ts";
import type { Ability, Driver, Saying } from "./platform.ts";
import { abilitiesOf, PLATFORMS } from "./platforms.ts";
import { onPlatform } from "./stage.ts";

describe.each(Object.keys(PLATFORMS))("%s", (platform) => {
  const has = abilitiesOf(platform);
  /** A test that means nothing on a platform without these. */
  const given = (...needs: Ability[]) => (needs.every(has) ? test : () => {});

  test("each person has a conversation of their own, and only known people are answered, once", async () => {
    const { app, model, ask, texts, daemon } = await onPlatform(platform);
    app.say("from a stranger", { from: "stranger" });
    expect((await ask("a < b & c")).text).toBe("echo: a < b & c");
    app.redeliver();
    expect((await ask("mine", { from: "member" })).text).toBe("echo: mine");
    await daemon.settled();
    expect(model.requests.map(({ messages }) => messages.length)).toEqual([1, 1]);
    await texts().toEqual(["echo: a < b & c"]);
    expect(app.seen("direct", "stranger")).toEqual([]);
  });

  given("groups")("groups and threads are separate conversations, in which a mention is needed", async () => {
    const { app, model, ask, daemon } = await onPlatform(platform);
    app.say("from a stranger", { from: "stranger", where: "group", mention: true });
    if (has("bots")) app.say("from a bot", { from: "bot", where: "group", mention: true });
    app.say("not for the bot", { where: "group" });
    await ask("in private");
    expect((await ask("hello all", { where: "group", mention: true })).text).toBe("echo: Owner: hello all");
    await daemon.settled();
    expect(model.requests.map(({ messages }) => messages.length)).toEqual([1, 1]);
    if (!has("threads")) return;

    await ask("first", { where: "thread", mention: true });
    await ask("elsewhere", { where: "otherThread", mention: true });
    await ask("second", { from: "member", where: "thread", mention: true });
    await daemon.settled();
    expect(model.requests.map(({ messages }) => messages.length)).toEqual([1, 1, 1, 1, 3]);
    expect(transcript(model.requests[4])).toEqual([
      expect.stringMatching(/^Owner: first/),
      expect.stringMatching(/^echo: Owner: first/),
      "Member: second",
    ]);
    expect(app.seen("thread")).toHaveLength(2);
  });

  given("quotes")(
    "a quote reaches the model, and the acknowledgement and reply-to are there when asked for",
    async () => {
      const { app, model, texts } = await onPlatform(platform, { ack_reaction: "👀", reply_to: true });
      model.respond = () => "Noted.";
      const [where, from] = has("groups") ? (["group", "member"] as const) : (["direct", "owner"] as const);
      const quoting = app.say("The code is blue.", { from, where });
      const question = app.say("Is that so?", { where, mention: has("groups"), quoting });
      await texts(where).toEqual(has("groups") ? ["Noted."] : ["Noted.", "Noted."]);
      expect(lastSaid(model.requests.at(-1))).toBe(
        has("groups")
          ? "Owner: Is that so?\n\n[In reply to Member:]\n> The code is blue."
          : "Is that so?\n\n[In reply to Owner:]\n> The code is blue.",
      );
      expect(app.seen(where).at(-1).replyTo).toBe(question);
      if (has("reactions"))
        await expect.poll(() => app.acked).toEqual(has("groups") ? [question] : [quoting, question]);
    },
  );

  test("a reply streams into one message, is rendered natively, pings nobody and previews nothing", async () => {
    const { app, model, texts } = await onPlatform(platform, { stream_min_chars: 5, stream_interval: "20ms" });
    const rest = gate();
    const loud = "@everyone @here @room <!channel> <@&1> 2*3 a_b_c https://example.com/a_b";
    model.respond = () => ({
      text: (async function* () {
        yield "It was **dark**.";
        yield await rest.opened;
      })(),
    });
    app.say("a story");
    if (has("edits")) await texts().toEqual(["It was dark."]);
    if (has("typing")) await expect.poll(() => app.typed).toBe(true);
    rest.open(` ${loud}\n\n| a | b |\n|-|-|\n| 1 | 2 |`);
    await texts().toEqual([expect.stringMatching(/^It was dark\..*1 +2/s)]);

    const [reply] = app.seen();
    expect(reply).toMatchObject({ pings: false, previews: false });
    if (has("markup")) expect(reply).toMatchObject({ bold: ["dark"], blocks: ["a  b\n-  -\n1  2"] });
    expect(reply.text.replace(/[\u200b\u2060]/g, "")).toContain(loud);
  });

  test("a long reply arrives whole and in order, with its code still code", async () => {
    const { app, model, daemon } = await onPlatform(platform, { stream: false });
    const lines = Array.from({ length: 900 }, (_, index) => `line(${index}, "😀");`);
    model.respond = () => `Here:\n\n\`\`\`js\n${lines.join("\n")}\n\`\`\`\n\nDone.`;
    app.say("code");
    await expect.poll(() => app.seen().at(-1)?.text).toMatch(/Done\.$/);
    await daemon.settled();
    expect(app.seen().length > 1).toBe(has("parts"));
    const code = app.seen().flatMap(({ blocks, text }) => (has("markup") ? blocks : (text.match(/^line.*/gm) ?? [])));
    expect(code.flatMap((block) => block.trim().split("\n"))).toEqual(lines);
  });

  test("files arrive: an image is seen, text is read, the rest is saved, and a huge one gets a sentence", async () => {
    const { model, ask, daemon } = await onPlatform(platform);
    model.respond = () => "Got it.";
    await ask("look", { file: { kind: "image", name: "cat.png", data: png() } });
    expect(model.requests[0].messages[0]).toMatchObject({
      text: expect.stringMatching(/^look/),
      images: [{ mediaType: "image/png", base64: png().toString("base64") }],
    });
    await ask("", { file: { kind: "document", name: "../../my notes.txt", data: Buffer.from("Buy milk.") } });
    expect(lastSaid(model.requests[1])).toMatch(/saved as received\/\w+\/\d+-1-my_notes\.txt\]\n<file>\nBuy milk\./);
    const song = Buffer.from([0, 1, 2, 255]);
    await ask("", { file: { kind: "audio", name: "song.mp3", data: song } });
    if (has("sizes")) {
      const huge = await ask("", { file: { kind: "video", name: "film.mp4", data: song, claimedBytes: 900_000_000 } });
      expect([huge.text, model.requests.length]).toEqual([expect.stringContaining("too large"), 3]);
    }

    const saved = readdirSync(join(daemon.home, "workspace"), { recursive: true }).filter((path) =>
      basename(path).includes("."),
    );
    expect(saved).toHaveLength(3);
    expect(
      readFileSync(
        join(
          daemon.home,
          "workspace",
          saved.find((path) => path.endsWith(".mp3")),
        ),
      ),
    ).toEqual(song);
  });

  given("voice")(
    "a voice note reaches the transcriber intact, and is answered in text and then in speech",
    async () => {
      const speech = strictly(await startSpeech());
      const voice = {
        stt_provider: "openai",
        tts_provider: "openai",
        auto_voice_reply: true,
        openai: { base_url: speech.url },
      };
      const { app } = await onPlatform(platform, {}, { voice });
      const recording = recordingOf("What is on today?");
      app.say("", { file: { kind: "voice", name: "voice-note.ogg", data: recording } });
      await expect.poll(() => app.seen()).toHaveLength(2);
      expect(speech.heard).toEqual([{ model: "whisper-1", audio: recording }]);
      expect(app.seen()[0].text).toMatch(/^echo: What is on today\?/);
      expect(app.seen()[1].file.data).toEqual(speech.spoken[0].audio);
    },
  );

  test("the agent sends files, but only from inside its workspace", async () => {
    const { app, model, daemon } = await onPlatform(platform);
    const secret = daemon.write("secret.txt", "secret");
    daemon.write("workspace/default/chart.png", png());
    daemon.write("workspace/default/report.txt", "All well.");
    symlinkSync(secret, join(daemon.home, "workspace/default/link.txt"));
    model.respond = () =>
      `See \`[FILE:x]\`: [IMAGE:chart.png] [FILE:report.txt] [FILE:link.txt] [DOCUMENT:../../secret.txt]`;
    app.say("send");
    await expect.poll(() => app.seen()).toHaveLength(3);
    await daemon.settled();
    const [text, ...files] = app.seen();
    expect(text.text).toMatch(/^See \[FILE:x\]:.*link\.txt is outside the workspace.*secret\.txt is outside/);
    expect(files.map(({ file }) => file.data)).toEqual([png(), Buffer.from("All well.")]);
    expect(files[1].file.name).toBe("report.txt");
  });

  test("commands are in the platform's menu and work from it, also during a turn", async () => {
    const { app, model, texts } = await onPlatform(platform);
    if (app.menu) await expect.poll(() => app.menu).toEqual(expect.arrayContaining(["help", "new", "stop", "status"]));
    model.respond = never;
    app.say("think");
    await expect.poll(() => model.requests).toHaveLength(1);
    app.command("stop");
    await texts().toEqual(["Stopped."]);
    app.command("invite", "guest");
    await texts().toEqual([
      "Stopped.",
      expect.stringContaining(has("authority") ? "to become a guest" : "cannot be sent"),
    ]);
  });

  given("authority")("a pairing request reaches the owner, and only an owner can grant it", async () => {
    const { app, model, ask, texts } = await onPlatform(platform, { dm_policy: "pairing" });
    const code = /code (\w{6})/.exec((await ask("hello?", { from: "stranger" })).text)[1];
    const prefix = ["slack", "matrix"].includes(platform) ? "!" : "/";
    await texts().toEqual([expect.stringMatching(new RegExp(`^Stranger .*${prefix}pair ${code}`))]);
    const [notice] = app.seen();
    expect(notice.buttons).toEqual(has("buttons") ? ["Let in", "Turn away"] : []);

    if (has("toasts")) {
      app.press(notice, "Let in", "member");
      await expect.poll(() => app.toasts).toEqual(["Only an owner can decide this."]);
    } else expect((await ask(`!pair ${code}`, { from: "member" })).text).toBe("!pair is for owners.");
    if (has("buttons")) app.press(notice, "Let in", "owner");
    else app.command("pair", code);
    await texts().toContainEqual(expect.stringContaining("was let in"));
    if (has("edits")) expect(app.seen()[0]).toMatchObject({ text: expect.stringContaining("was let in"), buttons: [] });
    await texts("direct", "stranger").toContainEqual(expect.stringContaining("You have been let in"));
    expect(model.requests).toEqual([]);
    expect((await ask("thanks", { from: "stranger" })).text).toBe("echo: thanks");
  });

  given("reactions")("an owner's and a member's thumbs are stored against the turn, and nobody else's", async () => {
    const { app, model, daemon, ask } = await onPlatform(platform, { stream: false });
    const shared: Saying = has("groups") ? { where: has("threads") ? "thread" : "group", mention: true } : {};
    const inThread = await ask("threaded", shared);
    const members = await ask("mine", { from: "member" });
    model.respond = () => "A long answer.\n\n".repeat(700);
    const firstPart = await ask("long");
    await daemon.settled();
    expect(app.seen().length > 1).toBe(has("parts"));
    await ask("later", shared);
    await daemon.settled();
    const sql = `SELECT text || ', ' || coalesce(people.name, person) || ': ' || score AS verdict FROM feedback
                 JOIN messages ON messages.turn_id = feedback.turn_id AND role = 'user'
                 LEFT JOIN people ON people.id = person ORDER BY feedback.turn_id, people.name`;
    const stored = (...verdicts: string[]): Promise<void> =>
      expect
        .poll(() => daemon.query(sql).map(({ verdict }) => verdict))
        .toEqual(verdicts.filter((verdict) => has("groups") || !verdict.startsWith("threaded, Member")));
    const inGroup: Driver["react"] = (...reaction) => void (has("groups") && app.react(...reaction));

    inGroup(inThread, "👍", "stranger");
    if (has("bots")) for (const emoji of ["👍", undefined]) inGroup(inThread, emoji, "bot");
    app.react(members, "🔥", "member");
    app.react(inThread, "👍🏽", "owner");
    inGroup(inThread, "👎", "member");
    app.react(firstPart, "👍", "owner");
    await stored("threaded, Member: -1", "threaded, Owner: 1", "long, Owner: 1");

    app.react(firstPart, "👎", "owner");
    inGroup(inThread, "👍", "member");
    app.react(inThread, undefined, "owner");
    app.react(members, "👍", "member");
    await stored("threaded, Member: 1", "threaded, Owner: 0", "mine, Member: 1", "long, Owner: -1");

    app.react(firstPart, undefined, "owner");
    app.react(members, "🔥", "member");
    await stored("threaded, Member: 1", "threaded, Owner: 0", "mine, Member: 0", "long, Owner: 0");
  });

  test("kill -9 in a turn and before a send loses nothing, nor does what is said meanwhile", async () => {
    const { app, model, daemon, start, texts } = await onPlatform(platform);
    model.respond = never;
    app.say("one");
    app.say("two");
    await expect.poll(async () => [model.requests.length, (await daemon.status()).queues.inbox]).toEqual([1, 2]);
    await daemon.kill();
    app.say("three");

    model.respond = echo;
    app.failNextSend("hang");
    await start();
    await expect.poll(async () => (await daemon.status()).queues).toMatchObject({ inbox: 0, outbox: 3 });
    await expect.poll(() => app.sendTimes).toHaveLength(1);
    await daemon.kill();

    await start();
    await texts().toEqual(["echo: one", "echo: two", "echo: three"]);
    await daemon.settled();
    await expect.poll(() => app.acknowledged).toBe(true);
    expect([app.seen().length, model.requests.length]).toEqual([3, 4]);
  });

  test("a 429 is obeyed, a refusal blocks nothing, and an outage shows in status until it ends", async () => {
    const { app, ask, daemon, texts } = await onPlatform(platform);
    app.failNextSend("rate_limit");
    await ask("one");
    expect(app.sendTimes[1] - app.sendTimes[0]).toBeGreaterThanOrEqual(has("retryAfter") ? 990 : 150);
    app.failNextSend("refused");
    app.say("two");
    await expect.poll(async () => (await daemon.status()).queues.deadLetters).toBe(1);

    await app.down();
    app.say("three");
    await expect.poll(() => daemon.problems()).toContain(`${platform}: `);
    await app.up();
    await texts().toEqual(["echo: one", "echo: three"]);
    await expect.poll(() => daemon.problems()).toBe("");
    expect(await daemon.stop()).toBe(0);
  });
});
