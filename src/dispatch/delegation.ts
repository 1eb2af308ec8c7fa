/**
 * Handing a task to another agent. The task is a turn of its own, in a conversation named after its
 * caller's, so it has approvals, `/stop` and crash recovery like any other.
 */
import { z } from "zod";
import type { Agent, Roster } from "../agent/roster.ts";
import type { Live } from "../config/live.ts";
import type { Settings } from "../config/schema.ts";
import type { Sessions } from "../memory/sessions.ts";
import type { Store } from "../store/store.ts";
import { type CallInfo, defineTool, LATER, type Tool, type ToolContext } from "../tools/tool.ts";
import type { Dispatcher } from "./dispatcher.ts";
import { type Inbox, rootOrigin } from "./inbox.ts";
import type { Replies } from "./replies.ts";

const SOURCE = "delegate";

export interface DelegationParts {
  readonly store: Store;
  readonly inbox: Inbox;
  readonly sessions: Sessions;
  readonly dispatcher: Dispatcher;
  readonly replies: Replies;
  readonly roster: Live<Roster>;
  readonly config: Live<Pick<Settings, "session">>;
}

export function delegateTool(parts: DelegationParts): Tool {
  const { store, inbox, sessions, dispatcher, replies, roster, config } = parts;
  const colleagues = ({ speaker, chain }: ToolContext): Agent[] =>
    chain.length > config().session.max_delegation_depth
      ? []
      : roster()
          .openTo(speaker.role)
          .filter(({ name }) => !chain.includes(name));

  replies.takeOver("agent", ({ id, conversation }, ending) => {
    inbox.setResult(id, ending);
    sessions.end(conversation);
    dispatcher.wake(conversation.slice(0, conversation.lastIndexOf(">")));
  });

  return defineTool({
    name: "delegate",
    description: "Hand a task to another agent, which sees nothing of this conversation, and get its answer.",
    // Each call that the task makes passes the policy itself, and asking again finds the same task.
    effect: "read",
    role: "member",
    exists: (context) => colleagues(context).length > 0,
    describeFor: (context) =>
      `Agents: ${colleagues(context)
        .map(({ name, description }) => (description ? `${name} (${description})` : name))
        .join(", ")}.`,
    input: z.object({ agent: z.string().max(64), task: z.string().trim().min(1).max(20_000) }),
    prepare({ agent: name, task }, context) {
      const agent = colleagues(context).find((each) => each.name.toLowerCase() === name.toLowerCase());
      if (!agent)
        throw new Error(
          `Choose one of: ${colleagues(context)
            .map((each) => each.name)
            .join(", ")}.`,
        );
      return {
        subject: agent.name,
        run(_, call) {
          const ending = inbox.resultOf(SOURCE, String(call.id));
          if (ending) return { text: ending.text, isError: ending.outcome !== "answered", untrusted: ending.influence };
          store.transaction(() => begin(parts, agent.name, task, context, call));
          return LATER;
        },
      };
    },
  });
}

/** Does nothing if the task has been begun before. */
function begin(
  { inbox, sessions, dispatcher }: DelegationParts,
  agent: string,
  text: string,
  context: ToolContext,
  call: CallInfo,
): void {
  const { turn, speaker, tier, chain, circles } = context;
  const caller = inbox.get(turn)?.request;
  if (!caller) throw new Error("The turn has ended.");
  const conversation = `${context.conversation}>${call.id}`;
  const delegation = {
    parent: turn,
    root: caller.delegation?.root ?? turn,
    origin: rootOrigin(caller),
    chain,
    influence: call.untrusted,
  };
  const request = {
    origin: "agent",
    speaker,
    circle: circles[0],
    agent,
    tier,
    replyTo: caller.replyTo,
    untrusted: caller.untrusted,
    text,
    delegation,
  } as const;
  const isNew = dispatcher.submit({ source: SOURCE, sourceId: String(call.id), conversation, request }) !== undefined;
  if (isNew && sessions.isTrusted(context.session))
    sessions.setTrusted(sessions.current(conversation, agent, circles[0]), true);
}
