import { expect, onTestFinished, test, vi } from "vitest";
import { TelegramChannel } from "../../../src/channels/telegram/telegram.ts";
import { telegramAccount } from "../../../src/config/channels/telegram.ts";
import { FakeTelegram } from "../../fakes/telegram/server.ts";
import { strictly } from "../../support/world.ts";

test("a poll that hangs while getMe still works is given up, and the next run receives", async () => {
  const telegram = strictly(await FakeTelegram.start());
  const channel = new TelegramChannel(
    "telegram",
    telegramAccount.parse({ token: telegram.token, api_root: telegram.url }),
    { entries: () => [] },
  );
  const stop = new AbortController();
  const host = { signal: stop.signal, progress: vi.fn(), receive: vi.fn(() => stop.abort()) };
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());

  telegram.fail("getUpdates", "hang");
  const wedged = channel.listen(host).catch((error) => error.message);
  await expect.poll(() => telegram.calls("getUpdates")).toHaveLength(1);
  await vi.advanceTimersByTimeAsync(45_000);
  expect(await wedged).toBe("Telegram cannot be reached: no answer in 45 s");
  expect(host.progress).not.toHaveBeenCalled();

  telegram.say("hello");
  await channel.listen(host);
  expect(host.receive).toHaveBeenCalledWith([expect.objectContaining({ text: "hello" })]);
});
