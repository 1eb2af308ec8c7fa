/** Puts questions to the owners, and takes their answers. Buttons, commands, the API and the CLI all call this. */

import type { TurnEvents } from "../agent/events.ts";
import { type Address, parseAddress } from "../config/address.ts";
import type { Live } from "../config/live.ts";
import { Refusal } from "../config/refusal.ts";
import type { Settings } from "../config/schema.ts";
import type { Journal } from "../memory/journal.ts";
import type { Sessions } from "../memory/sessions.ts";
import type { Store } from "../store/store.ts";
import { Alarm } from "../supervisor/alarm.ts";
import type { Approval, ApprovalState, Approvals, Question } from "../tools/approvals.ts";
import type { Audit } from "../tools/audit.ts";
import type { NewRule, Rules } from "../tools/rules.ts";
import type { AddressBook } from "./address-book.ts";
import { buttonsFor, type Choice, coverage, promptFor, recordOf } from "./approval-text.ts";
import { type OpenTurn, rootOrigin } from "./inbox.ts";
import type { Outbox } from "./outbox.ts";

/** How often time is taken off pending approvals. A longer gap was a stop or a suspend, and does not count. */
const COUNT_EVERY_MS = 5000;
const TAG = "approval:";

export interface DeskParts {
  readonly store: Store;
  readonly approvals: Approvals;
  readonly rules: Rules;
  readonly audit: Audit;
  readonly journal: Journal;
  readonly sessions: Sessions;
  readonly outbox: Outbox;
  readonly addressBook: AddressBook;
  readonly events: TurnEvents;
  readonly config: Live<Pick<Settings, "session">>;
  /** Whether this process answers a conversation. */
  serves(conversation: string): boolean;
  /** Lets the conversation's turn go on. */
  resume(conversation: string): void;
}

/** Methods that give a string give the sentence to show. Callers have checked that an owner is asking. */
export class ApprovalDesk {
  readonly #parts: DeskParts;
  readonly #alarm = new Alarm();

  constructor(parts: DeskParts) {
    this.#parts = parts;
  }

  /**
   * Call it in a transaction. An owner is asked where they are, and anyone else's request goes to the
   * owners. Says whether any chat was asked.
   */
  ask({ id: turn, conversation, request }: OpenTurn, question: Question): boolean {
    const { approvals, audit, journal, outbox, addressBook, events, config } = this.#parts;
    const now = Date.now();
    const approval = approvals.open(conversation, question, now, config().session.approval_timeout);
    const { id, tool, round, requester, preview } = approval;
    journal.markCall(question.call, "waiting");
    audit.record("asked", { ...approval, actor: requester, arguments: preview.text });

    const text = promptFor(approval, now);
    const present =
      question.role === "owner" && rootOrigin(request) === "chat" && !request.untrusted && request.replyTo;
    const atTerminal = parseAddress(conversation)?.account === "terminal";
    const asked = present ? [present] : atTerminal ? [] : addressBook.approvers(request.replyTo?.account);
    for (const to of asked) {
      const markdown = promptFor(approval, now, { prefix: addressBook.prefixAt(to) });
      outbox.post(to, { markdown, buttons: buttonsFor(approval) }, { tag: TAG + id });
    }
    this.#alarm.ring();
    for (const each of new Set([turn, request.delegation?.root ?? turn])) {
      queueMicrotask(() => events.publish(each, { type: "approval", id, tool, round, text }));
    }
    return asked.length > 0;
  }

  decide(id: string, choice: Choice, by: string): string {
    const { store, approvals } = this.#parts;
    const approval = approvals.get(id);
    if (!approval)
      throw new Refusal("There is no approval with that id. The list of approvals shows them.", "not_found");
    if (approval.state !== "pending")
      throw new Refusal(`That request is settled: it was ${approval.state}.`, "conflict");
    const makesRule = choice === "session" || choice === "always";
    if (makesRule && approval.remedy !== "rule")
      throw new Refusal("No rule could cover this call. Approve it once, or deny it.");

    return store.transaction(() => {
      const verb = choice === "deny" ? "Denied" : "Approved";
      let more = "";
      if (choice === "trust") more = this.trust(approval, true, by);
      if (makesRule) {
        this.addRule({ ...approval, session: choice === "session" ? approval.session : null }, by);
        more = `From now on${choice === "session" ? ", in this conversation," : ""} that covers ${coverage(approval, approval.preview.text)}.`;
      }
      this.#close(approval, choice === "deny" ? "denied" : "approved", by, `${verb} by ${by}.`);
      return `${verb}. ${more}`.trim();
    });
  }

  /** The approval that a bare yes or no from an owner answers: the one that they can be seen to be looking at. */
  inView(conversation: string, chat: Address | undefined): Approval | undefined {
    const { approvals, outbox } = this.#parts;
    const [own, another] = approvals.pending().filter((each) => `${each.conversation}>`.startsWith(`${conversation}>`));
    if (!chat) return another ? undefined : own;
    const shown = outbox.showing(chat, TAG);
    const [only] = shown.length === 1 ? shown : [];
    const approval = only && approvals.get(only.tag.slice(TAG.length));
    // Any other conversation's request must be the last thing said here, or the yes may be meant for something else.
    return approval && (approval.id === own?.id || only.isLatest) ? approval : undefined;
  }

  /** For a turn that has ended. */
  withdraw(conversation: string): void {
    const approval = this.#parts.approvals.pendingIn(conversation);
    if (approval) this.#close(approval, "withdrawn", null, "No longer needed.");
  }

  addRule(rule: NewRule, by: string): number {
    const { rules, audit } = this.#parts;
    const reason = rule.session === null ? "For good." : "For one conversation.";
    audit.record("rule_added", { actor: by, agent: rule.agent, tool: rule.tool, arguments: rule.subject, reason });
    return rules.add(rule, by);
  }

  removeRule(id: number, by: string): string {
    const { store, rules, audit } = this.#parts;
    const rule = rules.all().find((each) => each.id === id);
    if (!rule) throw new Refusal("There is no rule with that number. The list of approvals shows them.", "not_found");
    store.transaction(() => {
      rules.remove(id);
      audit.record("rule_removed", { ...rule, actor: by, arguments: rule.subject });
    });
    return `Removed. ${rule.agent} will ask again before ${coverage(rule)}.`;
  }

  trust(
    { session, agent, conversation }: Pick<Approval, "session" | "agent" | "conversation">,
    on: boolean,
    by: string,
  ): string {
    this.#parts.sessions.setTrusted(session, on);
    this.#parts.audit.record(on ? "trusted" : "distrusted", { actor: by, agent, conversation, tool: "*" });
    return on
      ? "Whatever is read in this conversation is now trusted, until /new or `/trust off`."
      : "Untrusted content in this conversation makes me ask again.";
  }

  /** Expires approvals. With none pending it sleeps until there is one. */
  async run(signal: AbortSignal): Promise<void> {
    const { store, approvals, serves } = this.#parts;
    for (let atMostMs = 0; !signal.aborted; atMostMs = 2 * COUNT_EVERY_MS) {
      let waitMs = Infinity;
      for (const approval of approvals.pending().filter(({ conversation }) => serves(conversation))) {
        const leftMs = approvals.countDown(approval.id, Date.now(), atMostMs);
        if (leftMs > 0) waitMs = Math.min(waitMs, leftMs, COUNT_EVERY_MS);
        else store.transaction(() => this.#close(approval, "expired", null, "Expired with no answer."));
      }
      await this.#alarm.sleep(waitMs, signal);
    }
  }

  #close(approval: Approval, state: Exclude<ApprovalState, "pending">, by: string | null, outcome: string): void {
    const { approvals, audit, outbox, resume } = this.#parts;
    const { id, agent, conversation, turn, tool } = approval;
    approvals.close(id, state, by);
    audit.record(state, { actor: by ?? "Hallporter", agent, conversation, turn, tool });
    outbox.revise(TAG + id, recordOf(approval, outcome));
    resume(conversation);
  }
}
