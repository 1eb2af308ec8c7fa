/** Shows a chat that its turn is under way: a reaction, the typing indicator, and the reply as it is written. */

import type { Logger } from "pino";
import type { TurnEvent, TurnEvents, Watched } from "../agent/events.ts";
import type { Account, Accounts } from "../channels/accounts.ts";
import { toError } from "../supervisor/outcome.ts";
import { untilAborted } from "../supervisor/waiting.ts";
import type { Courier } from "./courier.ts";
import { Typing } from "./typing.ts";

interface Showing extends Watched {
  readonly account: Account;
  stopTyping(): void;
  /** The text of finished model calls, and that of the current one. */
  earlier: string;
  text: string;
}

export async function showPresence(
  events: TurnEvents,
  accounts: Accounts,
  { drafts, pacer }: Pick<Courier, "drafts" | "pacer">,
  log: Logger,
  signal: AbortSignal,
): Promise<void> {
  const turns = new Map<number, Showing>();

  const typing = new Typing(pacer);

  const follow = (showing: Showing, event: TurnEvent, turn: number): void => {
    const { settings, channel } = showing.account;
    if (event.type === "text") {
      showing.text += event.text;
      const worthShowing =
        settings.stream && channel.edit && showing.earlier.length + showing.text.length >= settings.stream_min_chars;
      if (worthShowing) drafts.update(turn, showing, showing.earlier + showing.text);
    } else if (event.type === "retry" || event.type === "tool_start") {
      if (event.type === "tool_start" && showing.text.trim()) showing.earlier += `${showing.text.trimEnd()}\n\n`;
      showing.text = "";
    } else if (["done", "suspended", "approval", "resting"].includes(event.type)) {
      showing.stopTyping();
      drafts.close(turn, showing.to, event.type === "done" && event.outcome === "stopped");
      turns.delete(turn);
    }
  };

  const acknowledge = ({ name, settings, channel }: Account, { to, messageId }: Watched): void => {
    if (!settings.ack_reaction || !messageId) return;
    channel.react?.(to, messageId, settings.ack_reaction, signal).catch((error: unknown) => {
      log.warn({ account: name }, `The ack_reaction was not set. ${toError(error).message}`);
    });
  };

  const unsubscribe = events.subscribe((event, turn) => {
    const showing = turns.get(turn);
    if (event.type !== "accepted" && event.type !== "started") return showing && follow(showing, event, turn);
    const account = event.watched && accounts.get(event.watched.to.account);
    if (!account || !event.watched) return;
    if (event.type === "accepted") return acknowledge(account, event.watched);
    showing?.stopTyping();
    const { to, messageId } = event.watched;
    turns.set(turn, { to, messageId, account, stopTyping: typing.show(account, to), earlier: "", text: "" });
  });

  await untilAborted(signal);
  unsubscribe();
  for (const { stopTyping } of turns.values()) stopTyping();
}
