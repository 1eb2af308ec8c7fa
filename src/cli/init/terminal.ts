import * as prompts from "@clack/prompts";
import { printable } from "../printable.ts";
import type { Asker, Choice, Question } from "./asker.ts";

type Cancelled = Exclude<Awaited<ReturnType<typeof prompts.confirm>>, boolean>;

/** A longer list can be searched. */
const MOST_SHOWN = 10;
const LEFT = "Stopped. What was checked so far is saved, and `hallporter init` goes on from there.";

export const TERMINAL: Asker = {
  isAttended: true,
  async choose<Value extends string>({ message, usual }: Question, choices: readonly Choice<Value>[]) {
    const options = choices.map(({ value, label, hint }) => ({ value: String(value), label: printable(label), hint }));
    const prompt = choices.length > MOST_SHOWN ? prompts.autocomplete<string> : prompts.select<string>;
    for (;;) {
      const picked = answered(await prompt({ message, options, initialValue: usual, maxItems: MOST_SHOWN }));
      const choice = choices.find(({ value }) => value === picked);
      if (choice) return choice.value;
    }
  },
  async text({ message, usual }) {
    const validate = (typed = ""): string | undefined =>
      typed.trim() || usual !== undefined ? undefined : "This is needed.";
    return answered(await prompts.text({ message, placeholder: usual, defaultValue: usual, validate })).trim();
  },
  async secret({ message, usual }) {
    const hint = usual ? " (Enter keeps the one that was found)" : "";
    const validate = (typed = ""): string | undefined =>
      typed.trim() || usual !== undefined ? undefined : "Paste it here.";
    return (answered(await prompts.password({ message: message + hint, validate })) ?? "").trim() || (usual ?? "");
  },
  confirm: async (message, initialValue) => answered(await prompts.confirm({ message, initialValue })),
  async during(message, work, outcome) {
    const spinner = prompts.spinner({ cancelMessage: LEFT });
    spinner.start(message);
    try {
      spinner.stop(printable(outcome(await work)));
    } catch (error) {
      spinner.clear();
      throw error;
    }
    return work;
  },
  say: (text) => prompts.log.info(printable(text)),
  complain: (text) => prompts.log.error(printable(text)),
};

function answered<T>(answer: T | Cancelled): T {
  if (prompts.isCancel(answer)) throw new Error(LEFT);
  return answer;
}
