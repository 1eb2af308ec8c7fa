import { toWire } from "../../api/wire.ts";
import type { ConfigLocation } from "../../config/paths.ts";
import { printable } from "../printable.ts";
import { Control } from "./control.ts";

/** Segments under `/api/v1`, and any query after them. */
export type Path = readonly (string | Readonly<Record<string, string | number | undefined>>)[];

/** The shapes of a command that asks the running daemon. */
export class Remote {
  readonly #location: () => ConfigLocation;

  constructor(location: () => ConfigLocation) {
    this.#location = location;
  }

  async list<T>(path: Path, options: { json?: true }, describe: (answer: T) => string): Promise<void> {
    print(await this.get<T>(path), options, describe);
  }

  async act(method: string, path: Path, body?: object): Promise<void> {
    console.log(printable((await this.call<{ message: string }>(method, path, body)).message));
  }

  get<T>(path: Path): Promise<T> {
    return this.call<T>("GET", path);
  }

  call<T>(method: string, path: Path, body?: object): Promise<T> {
    const segments = path.filter((step) => typeof step === "string").map(encodeURIComponent);
    const given = path.flatMap((step) => (typeof step === "string" ? [] : Object.entries(step)));
    const query = new URLSearchParams(
      given.flatMap(([key, value]): [string, string][] => (value === undefined ? [] : [[key, String(value)]])),
    );
    return new Control(this.#location()).json<T>(method, `/api/v1/${segments.join("/")}?${query}`, body);
  }
}

export function print<T>(answer: T, { json }: { json?: true }, describe: (answer: T) => string): void {
  console.log(json ? JSON.stringify(toWire(answer), null, 2) : printable(describe(answer)));
}
