/** Waits that can be cancelled and that leave no timer or listener behind. */

/** Node fires a longer timer after 1 ms. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** `setTimeout` for a delay of any length. Returns the function that cancels it. */
export function after(ms: number, act: () => void): () => void {
  let timer: NodeJS.Timeout;
  const arm = (leftMs: number): void => {
    const next = leftMs > LONGEST_TIMER_MS ? (): void => arm(leftMs - LONGEST_TIMER_MS) : act;
    timer = setTimeout(next, Math.min(leftMs, LONGEST_TIMER_MS));
  };
  arm(ms);
  return () => clearTimeout(timer);
}

/** Runs `act` when the signal aborts, at once if it has. Returns the function that stops listening. */
export function onAbort(signal: AbortSignal, act: () => void): () => void {
  if (signal.aborted) act();
  else signal.addEventListener("abort", act, { once: true });
  return () => signal.removeEventListener("abort", act);
}

export function untilAborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => onAbort(signal, resolve));
}

/** Resolves after `ms`, or as soon as the signal aborts. Never rejects. */
export async function sleep(ms: number, signal: AbortSignal): Promise<void> {
  const cancels: (() => void)[] = [];
  await new Promise<void>((resolve) => cancels.push(after(ms, resolve), onAbort(signal, resolve)));
  for (const cancel of cancels) cancel();
}

/** Whether the work settled, one way or the other, within `ms`. */
export function settlesWithin(ms: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const cancel = after(ms, () => resolve(false));
    const settled = (): void => {
      cancel();
      resolve(true);
    };
    work.then(settled, settled);
  });
}

/** Rejects with the signal's reason as soon as it aborts, even if the work takes no notice. */
export function abandonOnAbort<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const unlink = onAbort(signal, () => reject(signal.reason));
    work().then(resolve, reject).finally(unlink);
  });
}

export interface Deadline extends Disposable {
  readonly signal: AbortSignal;
  /** Aborts `ms` from now, in place of the time set before. */
  set(ms: number, reason?: () => Error): void;
}

/**
 * A signal that follows `parent` and also aborts when its time is up. Unlike `AbortSignal.any`,
 * it leaves nothing on a long-lived parent once disposed.
 */
export function deadline(parent: AbortSignal, ms: number, reason: () => Error = noAnswerIn(ms)): Deadline {
  const controller = new AbortController();
  const unlink = onAbort(parent, () => controller.abort(parent.reason));
  let cancel = after(ms, () => controller.abort(reason()));
  return {
    signal: controller.signal,
    set(nextMs, nextReason = noAnswerIn(nextMs)) {
      cancel();
      cancel = after(nextMs, () => controller.abort(nextReason()));
    },
    [Symbol.dispose]() {
      cancel();
      unlink();
    },
  };
}

function noAnswerIn(ms: number): () => Error {
  return () => new Error(`no answer in ${ms / 1000} s`);
}
