import { isTerminal } from "../config/paint.ts";

export interface ProgressLine extends Disposable {
  show(text: string): void;
}

/** Reports on standard error now and then. In a terminal each report is written over the last, which is erased at the end. */
export function progressLine(): ProgressLine {
  const { stderr } = process;
  const inPlace = isTerminal(stderr);
  let [latest, shown] = ["", ""];
  let dueAt = Date.now() + (inPlace ? 0 : 2000);
  const write = (): void => {
    if (latest === shown || Date.now() < dueAt) return;
    [shown, dueAt] = [latest, Date.now() + (inPlace ? 100 : 2000)];
    stderr.write(inPlace ? `\x1b[K${shown}\r` : `${shown}\n`);
  };
  const timer = setInterval(write, 100);
  return {
    show(text) {
      // A new step is shown at once, since it may hold up the timer for as long as it lasts.
      if (inPlace && text.slice(0, 5) !== latest.slice(0, 5)) dueAt = 0;
      latest = text;
      write();
    },
    [Symbol.dispose]() {
      clearInterval(timer);
      if (inPlace && shown) stderr.write("\x1b[K");
      shown = latest;
    },
  };
}
