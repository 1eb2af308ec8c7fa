import { z } from "zod";
import { deadline } from "../../supervisor/waiting.ts";
import type { Graph } from "../meta/graph.ts";
import { Recent } from "../recent.ts";

const MAX_REMEMBERED = 2000;
/** A delivery's answer waits for this. */
const LOOKUP_TIMEOUT_MS = 3000;

const profile = z.object({ first_name: z.string(), last_name: z.string().optional() });

/** Messenger's events carry no names. Each is asked for once, and the id stands in if Meta withholds it. */
export class Names {
  readonly #graph: Graph;
  /** Deliveries that wait for the same promise go on in the order in which they came. */
  readonly #known = new Recent<Promise<string>>(MAX_REMEMBERED);

  constructor(graph: Graph) {
    this.#graph = graph;
  }

  /** Never rejects. */
  of(id: string, signal: AbortSignal): Promise<string> {
    return (
      this.#known.get(id) ??
      this.#known.set(
        id,
        this.#lookUp(id, signal).catch(() => id),
      )
    );
  }

  async #lookUp(id: string, signal: AbortSignal): Promise<string> {
    using limit = deadline(signal, LOOKUP_TIMEOUT_MS);
    const { first_name, last_name } = await this.#graph.get(`${id}?fields=first_name,last_name`, profile, limit.signal);
    return last_name ? `${first_name} ${last_name}` : first_name;
  }
}
