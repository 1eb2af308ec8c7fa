/** How the wizard's steps get their answers: from a person, or from flags alone. */
import { UsageError } from "../exit-codes.ts";

export interface Question {
  readonly message: string;
  /** The flag that answers it. */
  readonly flag: string;
  /** What Enter gives, and what is taken with nobody to ask. */
  readonly usual?: string | undefined;
}

export interface Choice<Value extends string> {
  readonly value: Value;
  readonly label: string;
  readonly hint?: string;
}

export interface Asker {
  /** Whether there is someone to try again after a refusal. */
  readonly isAttended: boolean;
  choose<Value extends string>(question: Question, choices: readonly Choice<Value>[]): Promise<Value>;
  text(question: Question): Promise<string>;
  secret(question: Question): Promise<string>;
  confirm(message: string, usual: boolean): Promise<boolean>;
  /** Shows that something is under way. */
  during<T>(message: string, work: Promise<T>, outcome: (result: T) => string): Promise<T>;
  say(text: string): void;
  complain(text: string): void;
}

function usualAnswer({ message, flag, usual }: Question): string {
  if (usual === undefined) throw new UsageError(`With nobody to ask, this needs ${flag}: ${message}`);
  return usual;
}

export const UNATTENDED: Asker = {
  isAttended: false,
  async choose(question, choices) {
    const found = choices.find(({ value }) => value === usualAnswer(question));
    if (!found) throw new UsageError(`Give ${question.flag} one of: ${choices.map(({ value }) => value).join(", ")}.`);
    return found.value;
  },
  text: async (question) => usualAnswer(question),
  secret: async (question) => usualAnswer(question),
  confirm: async (_, usual) => usual,
  async during(_, work, outcome) {
    console.log(outcome(await work));
    return work;
  },
  say: console.log,
  complain: console.error,
};
